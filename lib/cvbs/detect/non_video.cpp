#include "cvbs/detect/non_video.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "cvbs/capture/signedness.hpp"
#include "cvbs/capture/word_finder.hpp"
#include "cvbs/dsp/kernels.hpp"
#include "cvbs/dsp/shapes.hpp"

#include "cvbs/detect/tape_trial.hpp"

namespace cvbs {
namespace {

constexpr std::size_t fewest_described_bytes = 1 << 16;
constexpr const char* no_sync = "no video sync was found: ";

/// The first channel, less its mean and with a power of 1.
std::vector<float> normalised(Bytes bytes, const SampleLayout& layout) {
  std::vector<float> samples =
      layout.samples_in(bytes, {}, layout.samples_before(std::ssize(bytes)) / widest_vector * widest_vector);
  float mean = 0;
  run_means(samples.data(), samples.size(), {&mean, 1});
  scale(samples.data(), 1, -mean, samples);
  scale(samples.data(), std::sqrt(static_cast<float>(samples.size()) / dot(samples, samples.data())), 0, samples);
  return samples;
}

double correlation(std::span<const float> samples, std::size_t lag) {
  const auto head = samples.first((samples.size() - lag) / widest_vector * widest_vector);
  return dot(head, &samples[lag]) / static_cast<double>(head.size());
}

/// 1.5 for a sine wave, 1.8 for codes drawn at random, and 3 for Gaussian noise.
double kurtosis(std::span<const float> samples) {
  return std::transform_reduce(samples.begin(), samples.end(), 0.0, std::plus(),
                               [](double x) { return square(x * x); }) /
         static_cast<double>(samples.size());
}

/// A carrier, even a modulated one, has a steady envelope, and is nearly its own negative half a cycle later.
bool is_carrier(std::span<const float> samples) {
  constexpr std::size_t longest_lag = 12;
  for (std::size_t lag = 1; lag <= longest_lag; ++lag) {
    if (correlation(samples, lag) < -0.6) {
      return kurtosis(samples) < 2.4;
    }
  }
  return false;
}

/// Noise, even when it has been filtered, soon forgets its past, and has no great peaks.
bool is_noise(std::span<const float> samples) {
  for (std::size_t lag = 32; lag < 96; ++lag) {
    if (!(std::abs(correlation(samples, lag)) < 0.15)) {
      return false;
    }
  }
  return kurtosis(samples) < 4;
}

std::optional<std::string> describe_dead_signal(Bytes bytes, const Hints& given) {
  if (bytes.size() < fewest_described_bytes) {
    return std::nullopt;
  }
  std::vector<float> floats(fewest_described_bytes / sizeof(float));
  unpack_samples(bytes.data(), SampleFormat::f32le, 1, floats);
  if (std::ranges::none_of(floats, [](float x) { return std::isfinite(x); }) && bytes[0] != bytes[3]) {
    return "the samples are not numbers (NaN or infinite)";
  }
  if (std::ranges::equal(bytes.subspan(given.alignment()), bytes.first(bytes.size() - given.alignment())) &&
      std::ranges::equal(bytes.subspan(24, 240), bytes.first(240))) {
    return "the signal is flat. Check that the source was playing, and which input was captured";
  }
  return std::nullopt;
}

std::string describe_samples(Bytes bytes, const Hints& hints) {
  const std::vector<WordGuess> guesses =
      guess_words(bytes, {hints.format, hints.least_channels(), 0, std::min<std::int64_t>(hints.offset, 0)});
  if (guesses.empty()) {
    return "the bytes are random, so they are noise at full scale, or compressed or encrypted data";
  }
  SampleLayout layout = guesses.front().layout;
  layout.format = hints.binds_format() ? layout.format : format_that_wraps_less(bytes, layout).value_or(layout.format);
  const std::vector<float> samples = normalised(bytes, layout);
  if (is_carrier(samples)) {
    return "this looks like a carrier, but no video could be taken from it. cvbsdemod reads a tape's or a LaserDisc's "
           "RF, and a radio's AM or FM. For VHS Hi-Fi, use cvbshifidec, or decode to a .flac";
  }
  if (is_noise(samples)) {
    return "the signal looks like noise. Check the cable and the input, and that any format and rate given are right";
  }
  if (hints.stated.rate_hz > highest_rate_hz) {
    return fmt::format("the file's header gives {:.9g} samples a second, which is past the limit of {:g} million",
                       hints.stated.rate_hz, highest_rate_hz / 1e6);
  }
  return "this may be sound, some other signal, or no samples at all. Check that it is the right file, and that any "
         "format and rate given are right";
}

}  // namespace

std::string describe_non_video(Bytes bytes, const Hints& given) {
  if (bytes.empty()) {
    return "the capture is empty";
  }
  if (bytes.size() < fewest_described_bytes) {
    return too_short_text;
  }
  const std::optional<std::string> dead = describe_dead_signal(bytes, given);
  return no_sync + (dead ? *dead : describe_samples(bytes, given.as_stated()));
}

std::string describe_other_lines(int half_lines) {
  return fmt::format("this is {}; only 525, 625 and 1125 lines can be decoded",
                     half_lines % 2 != 0 ? fmt::format("{}-line video", half_lines)
                                         : fmt::format("video of {} lines, not interlaced", half_lines / 2));
}

std::string describe_failure(const Clues& clues, std::int64_t synced_bytes, Bytes specimen, const Hints& hints) {
  if (const std::optional<TapeKind> tape =
          hints.allows(Modulation::tape) ? tape_in_few_lines(specimen, hints) : std::nullopt) {
    return fmt::format("this looks like the RF of {}, but {}", title_of(*tape), too_short_text);
  }
  if (clues.other_lines) {
    return describe_other_lines(*clues.other_lines);
  }
  if (clues.field_bytes > 0) {
    return synced_bytes <= 2 * clues.field_bytes
               ? too_short_text
               : "there is line sync, but no vertical sync of 525, 625 or 1125 lines was found";
  }
  if (clues.saw_carrier && !clues.had_carrier_lead && !describe_dead_signal(specimen, hints)) {
    return "no video sync was found: there is a carrier, as I and Q or as RF, but no video on it. Check the tuning, "
           "and that any rate given is right";
  }
  if (hints.gives_carrier()) {
    return fmt::format("no AM video was found at the carrier that was given, {:g} MHz from the centre",
                       hints.carrier_hz / 1e6);
  }
  if (has_carrier(hints.modulation)) {
    return fmt::format("the modulation was given as {}, but no such carrier was found", name_of(hints.modulation));
  }
  if (!hints.may_be_plain()) {
    return fmt::format("no video was found on a carrier, and plain video needs at least {:g} million samples a second",
                       lowest_rate_hz / 1e6);
  }
  return describe_non_video(specimen, hints);
}

std::optional<std::string> find_contradiction(Bytes bytes, const Hints& given) {
  const std::optional<Identity> found =
      Detector().decide(bytes, {{.signal = given.signal, .channels = given.as_stated().channels}});
  if (!found || !found->refusal.empty()) {
    return found ? std::optional(found->refusal) : std::nullopt;
  }
  std::string wrong;
  if (given.format != SampleFormat::automatic && given.format != found->layout.format) {
    wrong = fmt::format("the format was given as {}", name_of(given.format));
  } else if (given.rate_hz > 0 && std::abs(given.rate_hz / found->rate_hz - 1) > line_rate_range) {
    wrong = fmt::format("the rate was given as {:.9g}", given.rate_hz);
  } else if (given.polarity != Polarity::automatic && given.polarity != found->polarity) {
    wrong = fmt::format("the polarity was given as {}", name_of(given.polarity));
  } else if (given.channel >= 0 && given.channel != found->channels[0]) {
    wrong = fmt::format("the channel was given as {}", given.channel);
  } else if (given.offset >= 0 && found->layout.offset > 0) {
    return fmt::format("the offset was given as {}, which shows no sync; the samples seem to start at byte {}",
                       given.offset, given.offset + found->layout.offset);
  } else {
    return std::nullopt;
  }
  return fmt::format("{}, which shows no sync; the capture looks like {}, with {} polarity", wrong, found->describe(),
                     name_of(found->polarity));
}

}  // namespace cvbs
