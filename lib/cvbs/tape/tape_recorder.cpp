#include "cvbs/tape/tape_recorder.hpp"

#include <fmt/core.h>

#include "cvbs/dsp/shapes.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs {
namespace {

constexpr std::size_t recording_step = 1 << 14;
constexpr int luma_filter_reach = 48;
constexpr int lines_before_vertical_sync = 6;  // At which the heads are switched.
constexpr double second_head_gain = 0.9;
constexpr double shared_sound_amplitude = 0.1;

const TapeFormat& tape_for(const StreamFormat& format, const TransmitterSettings& settings) {
  const TapeKind kind = settings.tape == TapeKind::automatic ? TapeKind::vhs : settings.tape;
  const auto tape = std::ranges::find_if(tape_formats(), [&](const TapeFormat& one) {
    return one.kind == kind && one.records(format.standard->id) &&
           (kind == TapeKind::vhs || kind == TapeKind::s_vhs || !settings.hi_fi || one.sound != nullptr);
  });
  if (tape == tape_formats().end() || format.signal != Signal::y_c) {
    throw SettingsError(fmt::format("{}{} cannot record {} as {}; a tape takes y-c", title_of(kind),
                                    settings.hi_fi ? " with Hi-Fi" : "", format.standard->name(),
                                    name_of(format.signal)));
  }
  if (settings.tape_speed != TapeSpeed::automatic && tape->speeds.size() > 1 && !tape->has_speed(settings.tape_speed)) {
    throw SettingsError(
        fmt::format("{} in {} has no speed {}", title_of(kind), format.standard->name(), name_of(settings.tape_speed)));
  }
  if (format.rate.value() < tape->lowest_rate_hz() && !(settings.hi_fi && tape->sound == nullptr)) {
    throw SettingsError(fmt::format("{} needs {:g} million samples a second or more", title_of(kind),
                                    std::ceil(tape->lowest_rate_hz() / 1e6)));
  }
  return *tape;
}

Fir low_pass(int reach, double cycles) {
  return {{reach, reach}, [=](double at) { return smooth_step(cycles - std::abs(at), 0.4 * cycles); }};
}

}  // namespace

TapeRecorder::Pole::Pole(double hz, double rate_hz) : gain(std::numbers::pi * hz / rate_hz) {}

double TapeRecorder::Pole::high_pass(double in) {
  const double high = (in - state) * high_part();
  state += 2 * gain * high;
  return high;
}

TapeRecorder::TapeRecorder(const StreamFormat& format, const TransmitterSettings& settings,
                           std::function<void(const Block&)> on_block)
    : format_(format),
      settings_(settings),
      tape_(tape_for(format, settings)),
      speed_(tape_.at(settings.tape_speed)),
      on_block_(std::move(on_block)),
      window_(format),
      separator_(format),
      luma_filter_(low_pass(luma_filter_reach, 0.92 * tape_.luma.top_hz / format.rate.value())),
      shelf_(speed_.sub_emphasis != nullptr ? speed_.sub_emphasis->shelf_pole_hz / speed_.sub_emphasis->shelf_gain : 1,
             format.rate.value()),
      emphasis_(tape_.luma.emphasis_gain / tape_.luma.emphasis_s / radians_per_cycle, format.rate.value()),
      heads_({format.rate.value(), 2, 1, 1.5e-6, recording_step}),
      under_filter_(
          low_pass(static_cast<int>(2.5 * format.samples_per_us()),
                   (tape_.colour.line_rates[0] * format.scan().line_rate_hz() + 0.65e6) / format.rate.value())),
      luma_feed_(recording_step, 1024, 2),
      under_feed_(recording_step, 1024, 1),
      sound_feed_(recording_step, 1024, 1),
      read_(recording_step),
      luma_(recording_step),
      under_(recording_step),
      place_{.period = format.line_samples()} {
  for (std::size_t i = 0; speed_.sub_emphasis != nullptr && i < speed_.sub_emphasis->limiters.size(); ++i) {
    limiter_poles_.emplace_back(speed_.sub_emphasis->limiters[i].corner_hz, format.rate.value());
  }
  heads_.tune([&](double hz) {
    const double mhz = std::max(hz - tape_.blanking_hz(), -2.5e6) / 1e6;
    return smooth_step(hz - tape_.luma.lowest_hz - 0.1e6, 1e6) * smooth_step(0.46 - hz / format.rate.value(), 0.06) *
           std::pow(10.0, -settings.head_slope_db * mhz / 20);
  });
}

void TapeRecorder::push(const Block& block) {
  origin_ns_ = origin_ns_.value_or(block.start_ns);
  window_.append(block);
  run();
}

void TapeRecorder::finish() {
  window_.close();
  run();
  record_until(window_.end());
  const std::vector<float> nothing(2 * recording_step);
  while (sent_ < recorded_) {
    feed(nothing, std::span(nothing).first(recording_step), std::span(nothing).first(recording_step));
  }
}

void TapeRecorder::run() {
  while (separator_.advance(window_) && separator_.last().position < static_cast<double>(window_.end())) {
    begin_line(separator_.last());
  }
  if (!separator_.is_tracking()) {
    record_until(separator_.oldest_needed());
  }
  window_.release_before(std::min(recorded_, separator_.oldest_needed()) - luma_filter_reach);
}

void TapeRecorder::begin_line(const SyncLine& line) {
  const double zero_h = line.pulse ? line.pulse.edge : line.position;
  record_until(ceil_int(zero_h));
  const Scan& scan = format_.scan();
  const int next_vertical = scan.wrap_line(line.number + lines_before_vertical_sync);
  if (line.numbered && std::ranges::count(scan.vertical_line, next_vertical) > 0) {
    ++place_.track;
    place_.lines_along = 0;
    last_track_ = std::exchange(this_track_, {});
    for (std::size_t carrier = 0; carrier < phases_cycles_.size(); ++carrier) {
      phases_cycles_[carrier] += std::numbers::phi * static_cast<double>(place_.track + carrier);
    }
  }
  place_.zero_h = zero_h;
  place_.period = line.period;
  ++place_.line;
  ++place_.lines_along;
  place_.turn_cycles = wrap_cycles(place_.turn_cycles + tape_.colour.turn_cycles[place_.track % 2]);
}

/// The inverse of SubDeEmphasis, sample by sample, and then the main emphasis and the clips.
double TapeRecorder::emphasised(double level) {
  if (const SubEmphasis* sub = speed_.sub_emphasis) {
    for (std::size_t i = limiter_poles_.size(); i-- > 0;) {
      Pole& pole = limiter_poles_[i];
      const double part = sub->limiters[i].part * pole.high_part();
      const double knee = sub->limiters[i].knee / pole.high_part();
      // The root of e − part × e / (1 + e / knee) = rise.
      const double rise = std::abs(level - pole.state);
      const double half = (knee * (1 - part) - rise) / 2;
      level = pole.state + std::copysign(std::sqrt(half * half + rise * knee) - half, level - pole.state);
      pole.high_pass(level);
    }
    level += (1 / sub->shelf_gain - 1) * shelf_.high_pass(level);
  }
  level += (tape_.luma.emphasis_gain - 1) * emphasis_.high_pass(level);
  return std::clamp(level, tape_.luma.dark_clip, tape_.luma.white_clip);
}

void TapeRecorder::record_luma(std::span<float> iq) {
  const std::span<float> luma = luma_.span().first(iq.size() / 2);
  const float sync = format_.scan().sync_level;
  luma_filter_.apply(
      window_.read(recorded_ - luma_filter_reach, luma.size() + std::size_t{2} * luma_filter_reach, 0).data() +
          luma_filter_reach,
      luma, 1 / (1 - sync), -sync / (1 - sync));
  const bool is_higher = speed_.interleave == Switch::on && place_.track % 2 == 0;
  const double tip_hz = tape_.luma.tip_hz + settings_.carrier_hz + (is_higher ? format_.scan().line_rate_hz() / 2 : 0);
  const double seconds = format_.scan().line_us() / 1e6 / place_.period;  // Of the tape's time, in each sample.
  const double along = std::min(2.0 * place_.lines_along / format_.scan().lines, 1.0);
  const double amplitude =
      (place_.track % 2 == 0 ? 1 : second_head_gain) * std::pow(10.0, -settings_.mistracking_db * along * along / 20);
  double& phase = phases_cycles_[2];
  for (std::size_t i = 0; i < luma.size(); ++i) {
    const double step = (tip_hz + (tape_.luma.white_hz - tape_.luma.tip_hz) * emphasised(luma[i])) * seconds;
    const std::complex<double> carrier = amplitude * phasor(phase + step / 2);
    phase = wrap_cycles(phase + step);
    iq[2 * i] = static_cast<float>(carrier.real());
    iq[2 * i + 1] = static_cast<float>(carrier.imag());
  }
}

/// The mixer's oscillator is above the subcarrier, so the spectrum is turned over.
void TapeRecorder::record_colour(std::span<float> under) {
  const std::span<const float> chroma = window_.read(recorded_, under.size(), 1);
  const bool is_secam = tape_.standard().colour == ColourId::secam;
  const double cycles = standard_for(is_secam ? StandardId::pal : tape_.standard_id).cycles_per_line() +
                        tape_.colour.line_rates[place_.track % 2];
  const double at_zero_h = wrap_cycles(cycles * static_cast<double>(place_.line)) + place_.turn_cycles;
  for (std::size_t i = 0; i < under.size(); ++i) {
    const double part = (static_cast<double>(recorded_) + static_cast<double>(i) - place_.zero_h) / place_.period;
    const double gain = part * format_.scan().line_us() < Scan::porch_end_us && !is_secam ? speed_.burst_gain : 1;
    under[i] = static_cast<float>(2 * gain * chroma[i] * phasor(at_zero_h + cycles * part).real());
  }
  if (tape_.colour.comb_lines == 0) {
    return;
  }
  // Azimuth does not spare the colour of the track beside, whose syncs lie in line with this one's.
  const auto line_room = static_cast<std::size_t>(1.1 * format_.line_samples());
  const auto into_line = static_cast<std::size_t>(std::max<std::int64_t>(recorded_ - ceil_int(place_.zero_h), 0));
  const std::size_t first = std::min(place_.lines_along, format_.scan().lines) * line_room + into_line;
  const std::size_t count = into_line < line_room ? std::min(under.size(), line_room - into_line) : 0;
  this_track_.resize(std::max(this_track_.size(), first + count));
  copy_samples(under.first(count), this_track_.data() + first);
  if (first + count <= last_track_.size()) {
    add_scaled(last_track_.data() + first, speed_.interleave == Switch::on ? 0.25F : 0.1F, under.first(count));
  }
}

void TapeRecorder::record_sound(std::span<float> rf) {
  const bool is_alone = settings_.hi_fi && tape_.sound == nullptr;
  const TapeSoundFormat* sound = is_alone ? &TapeSoundFormat::hi_fi(format_.scan().lines) : tape_.sound;
  const double seconds = format_.scan().line_us() / 1e6 / place_.period;
  for (int channel = 0; sound != nullptr && channel < 2; ++channel) {
    // 2:1 compression leaves 20 dB as 10.
    const double deviation_hz = sound->reference_hz[channel] * (channel == 0 ? 1 : std::sqrt(0.1));
    for (std::size_t i = 0; i < rf.size(); ++i) {
      const double time_s = static_cast<double>(place_.line) / format_.scan().line_rate_hz() +
                            (static_cast<double>(recorded_) + static_cast<double>(i) - place_.zero_h) * seconds;
      const double hz = sound->carrier_hz[channel][place_.track % 2] +
                        deviation_hz * phasor((channel == 0 ? 1000 : 400) * time_s).imag();
      phases_cycles_[channel] = wrap_cycles(phases_cycles_[channel] + hz * seconds);
      rf[i] += static_cast<float>((is_alone ? 0.7 : shared_sound_amplitude) * phasor(phases_cycles_[channel]).real());
    }
  }
}

void TapeRecorder::record_until(std::int64_t end) {
  while (recorded_ < std::min(end, window_.end())) {
    const auto count =
        static_cast<std::size_t>(std::min<std::int64_t>(std::min(end, window_.end()) - recorded_, recording_step));
    std::vector<float> iq(2 * count);
    std::vector<float> under(count);
    std::vector<float> sound(count);
    if (!settings_.hi_fi || tape_.sound != nullptr) {
      record_luma(iq);
      record_colour(under);
    }
    record_sound(sound);
    recorded_ += static_cast<std::int64_t>(count);
    feed(iq, under, sound);
  }
}

/// The feeds are alike, so each gives its step at the same push.
void TapeRecorder::feed(std::span<const float> iq, std::span<const float> under, std::span<const float> sound) {
  luma_feed_.push(iq, [&](const float* first, std::size_t /*count*/) { heads_.select(first, read_); });
  sound_feed_.push(sound, [&](const float* first, std::size_t /*count*/) { add_scaled(first, 1, read_.re.span()); });
  under_feed_.push(under, [&](const float* first, std::size_t /*count*/) { send(first); });
}

void TapeRecorder::send(const float* under) {
  const auto count = std::min<std::size_t>(recording_step, recorded_ - sent_);
  under_filter_.apply(under, under_.span());
  WritableBlock rf(count);
  copy_samples(read_.re.span().first(count), rf.samples.data());
  add_scaled(under_.data(), 1, rf.samples);
  if (settings_.carrier_noise > 0) {
    noise_.add_to(rf.samples, static_cast<float>(settings_.carrier_noise));
  }
  const auto time_ns = [&] { return origin_ns_.value_or(0) + 1e9 * static_cast<double>(sent_) / format_.rate.value(); };
  const double start_ns = time_ns();
  sent_ += static_cast<std::int64_t>(count);
  on_block_(rf.finish(start_ns, time_ns()));
}

}  // namespace cvbs
