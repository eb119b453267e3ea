#include "cvbs/detect/capture_survey.hpp"

#include "cvbs/capture/other_files.hpp"
#include "cvbs/clamp/sag_clamp.hpp"
#include "cvbs/detect/recording_decoder.hpp"
#include "cvbs/detect/recording_watch.hpp"
#include "cvbs/detect/search.hpp"
#include "cvbs/lock/genlock.hpp"
#include "cvbs/sound/efm_decoder.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs {
namespace {

constexpr std::int64_t most_places = 32;
constexpr std::int64_t least_pitch_bytes = 4 << 20;
constexpr int looks_at_the_start = 12;
constexpr int looks_at_a_place = 3;
constexpr double credit_ms_per_misfit = 60;
constexpr int any_looks = std::numeric_limits<int>::max();

/// A capture's bytes from one place on, read as they are needed.
struct Stretch {
  Stretch(const ByteSource& whole, std::int64_t first) : capture(whole), bytes(first) {}

  void read_more(std::int64_t size = ByteQueue::chunk_bytes) {
    buffer.resize(size);
    const Bytes more = capture.read(bytes.end(), buffer);
    more.empty() ? bytes.close() : bytes.append(more);
  }
  void read_until(std::int64_t byte) {
    while (!bytes.reaches(byte)) {
      read_more(std::min(byte - bytes.end(), ByteQueue::chunk_bytes));
    }
  }

  const ByteSource& capture;
  ByteQueue bytes;
  std::vector<std::uint8_t> buffer;
};

/// It gives up after so many looks, or at the first place that is not worth one.
std::optional<Recording> search_from(Stretch& stretch, Search& search, const Hints& hints, int most_looks) {
  ByteQueue& bytes = stretch.bytes;
  search.begin(bytes.first(), {});
  for (int looks = 0;;) {
    const Search::Progress progress = search.step(bytes);
    if (progress == Search::Progress::found) {
      RecordingWatch watch(search.found(), hints);
      return Recording{search.found(),
                       find_boundary(bytes, nullptr, watch, bytes.first(), search.place()).new_from,
                       {search.place()}};
    }
    if (progress == Search::Progress::needs_bytes) {
      if (bytes.closed()) {
        return std::nullopt;
      }
      stretch.read_more();
    } else if (most_looks != any_looks && !search.has_candidate() &&
               (search.looks() >= most_looks || std::exchange(looks, search.looks()) == search.looks())) {
      return std::nullopt;
    }
    bytes.release_before(search.place() - Search::backlog_bytes);
  }
}

std::optional<std::string> other_file_refusal(const ByteSource& capture, const Hints& hints) {
  return hints.as_stated().offset < 0 && hints.format == SampleFormat::automatic
             ? describe_other_file(capture.bytes_at(0, other_file_head_bytes))
             : std::nullopt;
}

bool is_same_recording(const Identity& one, const Identity& other) {
  return one.stream_format().rate == other.stream_format().rate && one.signal == other.signal &&
         (one.standard == other.standard ||
          (!other.has_colour() && standard_for(one.standard).scan.lines == standard_for(other.standard).scan.lines)) &&
         one.tuning.modulation == other.tuning.modulation && one.tuning.sound == other.tuning.sound &&
         std::abs(one.tuning.carrier_hz - other.tuning.carrier_hz) < 100e3;
}

/// Nothing where the picture there has no flat black.
std::optional<double> setup_at(const ByteSource& capture, const Identity& identity, std::int64_t place) {
  const StreamFormat format = identity.stream_format();
  std::optional<double> setup;
  CallbackOutput readings({}, [&](const Reading& field) {
    if (const bool* is_measured = field.find<bool>("setup-measured"); is_measured != nullptr && *is_measured) {
      setup = *field.find<double>("setup");
    }
  });
  Genlock genlock(format, {.deghost = false}, readings);
  CallbackOutput to_genlock([&](const Block& block) { genlock.push(block); });
  SagClamp clamp(format, {}, to_genlock);
  CallbackOutput to_clamp([&](const Block& block) { clamp.push(block); });
  RecordingDecoder decoder(identity, 0, {.video = to_clamp, .lazy = true});
  Stretch stretch(capture, identity.layout.next_packing(place));
  stretch.read_until(place + identity.bytes_in_lines(GainControl::survey_frames * format.scan().lines));
  decoder.decode(stretch.bytes, stretch.bytes.first(), stretch.bytes.end());
  decoder.finish();
  clamp.finish();
  genlock.finish();
  return setup;
}

bool fits_at_start(RecordingWatch& watch, Stretch& stretch) {
  stretch.read_until(stretch.bytes.first() + watch.bytes_wanted());
  return watch.fits(stretch.bytes, stretch.bytes.first());
}

/// A disc may open with silence, or with EFM that is too rough to read, so its middle says what that holds.
void settle_efm(const ByteSource& capture, Recording& recording) {
  Identity& identity = recording.identity;
  if (identity.tuning.sound.efm == EfmContent::none || recording.places.size() < 3) {
    return;
  }
  const auto play = [&](Stage& decoder) {
    Stretch stretch(capture, identity.layout.next_packing(recording.places[recording.places.size() / 2]));
    stretch.read_until(stretch.bytes.first() + identity.bytes_in_lines(1000));
    Unpacker unpacker({identity.layout, identity.pick(), identity.rate_hz}, [&](const Block& rf) { decoder.push(rf); });
    unpacker.unpack(stretch.bytes, stretch.bytes.first(), stretch.bytes.end());
  };
  identity.tuning.sound.efm = std::max(identity.tuning.sound.efm, efm_content_of(identity.rate_hz, play));
}

void add_recording(std::vector<Recording>& recordings, Recording found) {
  if (!recordings.empty() && is_same_recording(recordings.back().identity, found.identity)) {
    recordings.back().places.push_back(found.places.front());
  } else {
    recordings.push_back(std::move(found));
  }
}

}  // namespace

const Recording* CaptureSurvey::longest() const {
  const auto weight = [this](const Recording& one) {
    std::size_t at_its_rate = 0;
    for (const Recording& other : recordings) {
      at_its_rate += other.identity.rate_hz == one.identity.rate_hz ? other.places.size() : 0;
    }
    return std::tuple(!one.identity.rate_is_estimate, at_its_rate, one.places.size());
  };
  return recordings.empty() ? nullptr : &*std::ranges::max_element(recordings, {}, weight);
}

std::vector<SoundFormat> CaptureSurvey::sound_formats() const {
  std::vector<SoundFormat> formats;
  for (const Recording& recording : recordings) {
    add_sound_formats(recording.identity.tuning, formats);
  }
  return formats;
}

CaptureSurvey survey_capture(const ByteSource& capture, const Hints& hints) {
  CaptureSurvey survey{.refusal = other_file_refusal(capture, hints).value_or("")};
  const std::int64_t size = capture.size();
  const std::int64_t places = std::clamp<std::int64_t>(size / least_pitch_bytes, 1, most_places);
  double credit_ms = 300 + 1e-6 * static_cast<double>(size);
  std::optional<RecordingWatch> watch;
  Hints later = hints;
  for (std::int64_t place = 0; place < places && (survey.refusal.empty() || watch); ++place) {
    // The last is near the end.
    Stretch stretch(capture, place == 0 ? 0 : (size - least_pitch_bytes) / (places - 1) * place);
    if (watch && fits_at_start(*watch, stretch)) {
      survey.recordings.back().places.push_back(stretch.bytes.first());
      continue;
    }
    // A start that never settles, as when a disc spins up, must not use up the looks that are due to the rest.
    credit_ms += watch ? credit_ms_per_misfit : 0;
    if (credit_ms <= 0) {
      continue;
    }
    Search search(later);
    search.checks_hints = place == 0;
    std::optional<Recording> found;
    try {
      found = search_from(stretch, search, hints, place == 0 ? looks_at_the_start : looks_at_a_place);
    } catch (const InputError& error) {
      survey.refusal = error.what();
    }
    credit_ms -= search.spent_ms();
    if (!found || (!found->identity.has_line_count && watch)) {
      continue;
    }
    const Identity& identity = found->identity;
    survey.starts_with_first = survey.starts_with_first || place == 0;
    later.stated.format = hints.format == SampleFormat::automatic ? identity.layout.format : hints.stated.format;
    later.modulation = identity.tuning.modulation;
    watch.emplace(identity, hints).fits(stretch.bytes, found->places.front());
    add_recording(survey.recordings, std::move(*found));
  }
  for (Recording& recording : survey.recordings) {
    settle_efm(capture, recording);
  }
  return survey;
}

Recording find_first_recording(const ByteSource& capture, const Hints& hints) {
  if (const std::optional<std::string> other = other_file_refusal(capture, hints)) {
    throw InputError(*other);
  }
  Stretch stretch(capture, 0);
  Search search(hints);
  std::optional<Recording> found = search_from(stretch, search, hints, any_looks);
  if (!found) {
    throw InputError(search.refusal(stretch.bytes.end()));
  }
  return std::move(*found);
}

std::optional<float> survey_setup(const ByteSource& capture, const CaptureSurvey& survey) {
  constexpr int enough_votes = 3;
  int votes = 0;
  bool is_first = true;
  for (const auto& [identity, first_byte, places] : survey.recordings) {
    const bool is_alone = survey.recordings.size() == 1 && places.size() == 1;
    if (is_alone || !standard_for(identity.standard).setup_varies() || identity.timing != Timing::free) {
      continue;
    }
    // A carrier costs several times as much to look at.
    for (std::size_t i = 0; i < places.size() && std::abs(votes) < enough_votes; i += identity.has_carrier() ? 4 : 1) {
      const std::optional<double> setup = setup_at(capture, identity, places[i]);
      if (std::exchange(is_first, false) && setup) {
        return std::nullopt;
      }
      votes += setup ? (*setup > 0 ? 1 : -1) : 0;
    }
  }
  return votes != 0 ? std::optional(votes > 0 ? nominal_setup : 0) : std::nullopt;
}

}  // namespace cvbs
