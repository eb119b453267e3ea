#include "app/report/findings.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <sstream>
#include <utility>

#include "cvbs/data/frame_data.hpp"

namespace cvbs::app {
namespace {

constexpr double settling_s = 0.01;  // Half a field. Lock is found again in a tenth of that.

std::vector<double> array_in(const GstStructure& fields, const char* name) {
  const GValue* array = gst_structure_get_value(&fields, name);
  std::vector<double> values(array != nullptr ? gst_value_array_get_size(array) : 0);
  for (guint i = 0; i < values.size(); ++i) {
    values[i] = g_value_get_double(gst_value_array_get_value(array, i));
  }
  return values;
}

std::string text_in(const GstStructure& fields, const char* name) {
  const char* text = gst_structure_get_string(&fields, name);
  return text != nullptr ? text : "";
}

bool flag_in(const GstStructure& fields, const char* name) {
  gboolean flag = FALSE;
  return gst_structure_get_boolean(&fields, name, &flag) && flag;
}

double seconds_in(const GstStructure& fields, const char* name) {
  guint64 ns = 0;
  gst_structure_get_uint64(&fields, name, &ns);
  return static_cast<double>(ns) / 1e9;
}

Identity identity_in(const GstStructure& fields) {
  Identity identity{
      .layout = {from_name<SampleFormat>(text_in(fields, "format")).value_or(SampleFormat::automatic)},
      .rate_is_estimate = flag_in(fields, "rate-estimated"),
      .standard = from_name<StandardId>(text_in(fields, "standard")).value_or(StandardId::ntsc),
      .polarity = from_name<Polarity>(text_in(fields, "polarity")).value_or(Polarity::normal),
      .signal = from_name<Signal>(text_in(fields, "signal")).value_or(Signal::composite),
      .tuning = {
          .modulation = from_name<Modulation>(text_in(fields, "modulation")).value_or(Modulation::none),
          .channels = flag_in(fields, "iq") ? 2 : 1,
          .tape = {.kind = from_name<TapeKind>(text_in(fields, "tape")).value_or(TapeKind::automatic),
                   .speed = from_name<TapeSpeed>(text_in(fields, "tape-speed")).value_or(TapeSpeed::automatic)}}};
  gst_structure_get_double(&fields, "carrier", &identity.tuning.carrier_hz);
  int offset = 0;
  gst_structure_get(&fields, "rate", G_TYPE_DOUBLE, &identity.rate_hz, "channels", G_TYPE_INT,
                    &identity.layout.channels, "channel", G_TYPE_INT, identity.channels.data(), "offset", G_TYPE_INT,
                    &offset, nullptr);
  identity.layout.offset = offset;
  return identity;
}

}  // namespace

void Findings::note(const GstStructure& message, const char* field, const std::string& name) {
  if (double value = 0; gst_structure_get_double(&message, field, &value)) {
    series[name].add(seconds_in(message, "timestamp"), value);
  }
}

void Findings::note_all(const GstStructure& message, std::initializer_list<const char*> names) {
  std::ranges::for_each(names, [&](const char* name) { note(message, name, name); });
}

void Findings::take_capture_event(const GstStructure& message, double time_s, double until_s) {
  const std::string event = text_in(message, "event");
  if (event == "gap") {
    add_upset({time_s, until_s, "the file is damaged"});
  } else if (event == "levels") {
    note_all(message, {"clipping", "headroom"});
    gst_structure_get_int(&message, "bits", &adc_bits);
  } else if (event == "carrier") {
    note(message, "level", "carrier-level");
    note_all(message, {"head-slope", "mistracking"});
  } else if (event.empty()) {
    const Identity now = identity_in(message);
    identity = identity.value_or(now);
    // The seek to a range reads the capture afresh too.
    if (std::exchange(has_recording_, true) && time_s > start_s && changes.size() < most_upsets) {
      changes.emplace_back(time_s, now);
    }
    std::istringstream kinds(text_in(message, "sound"));
    for (std::string name; std::getline(kinds, name, ',');) {
      sound.insert(from_name<SoundKind>(name).value());
    }
    int channels = 0;
    gst_structure_get_int(&message, "sound-channels", &channels);
    sound_channels = std::max(sound_channels, channels);
  }
}

void Findings::take(const GstStructure& message, const std::string& element) {
  const std::string kind = gst_structure_get_name(&message);
  const double time_s = seconds_in(message, "timestamp");
  const double until_s = time_s + seconds_in(message, "duration");
  if (text_in(message, "event") == "cut") {
    is_cut_ = true;
  } else if (kind == "cvbsfilesrc") {
    add_upset({time_s, until_s, "the file has only padding"});
  } else if (kind == "cvbscontinuity") {
    const auto lost = static_cast<std::int64_t>(gst::values_in(message).at("frames"));
    add_upset({time_s, time_s, fmt::format("the capture lacks {}, and black stands in", counted(lost, "frame"))});
  } else if (kind == "cvbsparse") {
    take_capture_event(message, time_s, until_s);
  } else if (kind == "hphaselock") {
    take_lock_event(text_in(message, "event"), time_s);
  } else if (kind == "genlock") {
    ++fields;
    end_s = until_s;
    if (!flag_in(message, "locked")) {
      return;
    }
    ++locked_fields;
    levels.add(message);
    const int to_burst = text_in(message, "lock") == "burst" ? 1 : 0;
    burst_locked_fields += to_burst;
    series["burst-locked"].add(time_s, to_burst);
    note_all(message, {"sync-amplitude", "burst-amplitude", "sc-h-phase", "subcarrier-error", "dr-rest-error",
                       "db-rest-error", "line-rate-error", "ghost", "ghost-delay"});
  } else if (element == "jittermeasure") {
    note(message, "rms", "jitter-rms");
    note(message, "peak", "jitter-peak");
    note(message, "skew", "skew");
  } else if (element == "wander") {
    take_wander(message, time_s);
  } else if (kind == "cvbsvbidec") {
    std::ranges::copy_if(data_kinds, std::inserter(data, data.end()),
                         [&](const char* name) { return flag_in(message, name); });
  } else if (kind == "cvbsmonitor") {
    note_all(message, {"luma-lowest", "luma-highest", "chroma-highest", "illegal"});
    take_alarm(message, time_s);
  } else if (kind == "vitsmeasure") {
    note_all(message, {"bar-amplitude", "line-tilt", "k-2t", "chroma-gain", "chroma-delay", "luma-nonlinearity",
                       "differential-gain", "differential-phase", "snr", "snr-weighted"});
    const std::vector<double> gains_db = array_in(message, "multiburst");
    for (std::size_t i = 0; i < gains_db.size(); ++i) {
      series[fmt::format("multiburst-{}", i + 1)].add(time_s, gains_db[i]);
    }
    if (!gains_db.empty()) {
      multiburst_mhz = array_in(message, "multiburst-frequency");
    }
  }
}

Identity Findings::found_identity() const {
  Identity found = identity.value_or(Identity{});
  if (found.standard == StandardId::ntsc && levels.setup() == 0.0 && !is_archive) {
    found.standard = StandardId::ntsc_j;
  }
  return found;
}

void Findings::note_end(double time_s) {
  if (std::exchange(is_cut_, false)) {
    add_upset({time_s, time_s, "the file is cut off"});
  }
}

void Findings::take_lock_event(const std::string& event, double time_s) {
  if (event == "lost") {
    add_upset({time_s, std::nullopt, "lock was lost"});
  }
  // The count that is set as lock is found is no jump.
  if (event == "vertical" && locked && time_s - locked_at_s_.value_or(0) > settling_s) {
    add_upset({time_s, time_s, "vertical sync jumped"});
  }
  if (event == "lock" && !locked_at_s_ && time_s - start_s > settling_s) {
    add_upset({start_s, time_s, "no signal before the picture"});
  }
  if (event == "lock") {
    locked_at_s_ = time_s;
    for (Upset& upset : upsets) {
      upset.end_s = upset.end_s.value_or(time_s);
    }
  }
  if (event == "lock" || event == "lost") {
    locked = event == "lock";
  }
}

void Findings::add_upset(Upset upset) {
  // Lock comes and goes, and the count jumps about, as a signal fails. That is one upset.
  if (!upsets.empty() && upsets.size() == upset_count) {
    Upset& last = upsets.back();
    if (last.cause == upset.cause && last.end_s && upset.start_s - *last.end_s < settling_s) {
      last.end_s = upset.end_s;
      return;
    }
  }
  if (++upset_count <= most_upsets) {
    upsets.push_back(std::move(upset));
  }
}

void Findings::take_wander(const GstStructure& message, double time_s) {
  const std::vector<double> errors_ns = array_in(message, "waveform");
  const std::vector<double> times_ns = array_in(message, "waveform-time");
  if (errors_ns.empty()) {
    return;
  }
  series["time-base-error"].add(time_s, (std::ranges::max(errors_ns) - std::ranges::min(errors_ns)) / 1e3);
  const auto seen = static_cast<std::uint64_t>(++wander_messages_);
  constexpr double detail_ns = 2e8;
  Series& wander = series["wander"];
  for (std::size_t i = 0; i < errors_ns.size(); ++i) {
    wander.add(time_s + times_ns[i] / 1e9, errors_ns[i] / 1e3);
    if (seen == 1 && times_ns[i] < times_ns.front() + detail_ns) {
      wander_detail.add(time_s + times_ns[i] / 1e9, errors_ns[i] / 1e3);
    }
  }
  // Spectra are costly, so they thin out as the capture goes on.
  if (seen % (1 + std::bit_floor(seen) / 4) != 0) {
    return;
  }
  for (const SpectrumPoint& point : jitter_spectrum(times_ns, errors_ns)) {
    spectrum_ns[point.hz].merge({point.peak_ns, point.peak_ns, point.peak_ns, 1});
  }
}

void Findings::take_alarm(const GstStructure& message, double time_s) {
  static const std::map<std::string, const char*> causes{{"black", "the picture is black"},
                                                         {"freeze", "the picture is still"},
                                                         {"no-burst", "there is no colour"},
                                                         {"over-level", "levels are illegal"},
                                                         {"dropouts", "dropouts are heavy"}};
  const auto cause = causes.find(text_in(message, "alarm"));
  if (cause == causes.end()) {
    return;
  }
  if (!flag_in(message, "active")) {
    for (Upset& spell : spells) {
      spell.end_s = spell.cause == cause->second ? spell.end_s.value_or(time_s) : spell.end_s;
    }
  } else if (++spell_count <= most_upsets) {
    spells.push_back({time_s - gst::values_in(message).at("lasted") / 1e9, std::nullopt, cause->second});
  }
}

void Findings::take_frame(GstBuffer* buffer, const SourceFrame& frame) {
  ++frames;
  tally.add_frame(buffer, frame);
  std::ranges::for_each(frame.sound, [&](const auto& track) { sound.insert(track.first); });
  if (!frame.facts.has_signal) {
    return;
  }
  ++signal_frames;
  progressive_frames += frame.facts.is_progressive ? 1 : 0;
  dropouts += frame.facts.dropouts;
  series["dropouts"].add(frame.start_ns / 1e9, 1e9 * frame.facts.dropouts / frame.standard->scan.frame_ns());
}

Findings Findings::part_for(const Programme::Recording& recording) const {
  // The frames at each end hold the splices, and jittermeasure's readings are of the second that follows their time.
  constexpr double splice_s = 0.05;
  const std::set<std::string> by_the_second{"jitter-rms", "jitter-peak", "skew", "time-base-error"};
  const double from_s = recording.capture_start_s + splice_s;
  const double to_s = recording.capture_end_s - splice_s;
  Findings part;
  for (const auto& [name, values] : series) {
    const bool is_slow = by_the_second.contains(name);
    Series own = values.part(is_slow ? from_s - 2 * splice_s : from_s, is_slow ? to_s - 1 : to_s);
    if (own.whole().count > 0) {
      part.series[name] = std::move(own);
    }
  }
  part.identity = identity;
  for (const auto& [time_s, later] : changes) {
    part.identity = time_s < from_s ? later : part.identity;
  }
  if (part.identity) {
    part.identity->standard = recording.standard->id;
  }
  std::ranges::copy_if(upsets, std::back_inserter(part.upsets),
                       [&](const Upset& upset) { return upset.start_s > from_s && upset.start_s < to_s; });
  part.upset_count = part.upsets.size();
  part.given_limits = given_limits;
  part.adc_bits = adc_bits;
  part.multiburst_mhz = multiburst_mhz;
  part.data = data;
  part.frames = part.signal_frames = recording.with_signal.all;
  part.dropouts = recording.dropouts;
  return part;
}

}  // namespace cvbs::app
