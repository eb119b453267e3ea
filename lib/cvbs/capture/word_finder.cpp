#include "cvbs/capture/word_finder.hpp"

#include <bit>
#include <numeric>
#include <utility>

#include "cvbs/dsp/averages.hpp"
#include "cvbs/dsp/shapes.hpp"

namespace cvbs {
namespace {

constexpr std::size_t pieces = 12;
constexpr std::size_t piece_bytes = 720;   // Whole words of every width.
constexpr std::size_t piece_pitch = 9120;  // So is this, and it is no whole number of lines at a usual rate.

// In bits for each byte.
constexpr double unpredictable = 7.8;
constexpr double nearly_as_good = 0.12;
constexpr double clearly_better = 0.4;
constexpr double rarity = 0.003;  // Settles ties: where the low byte is all noise, a neighbour's serves as well.

/// Floats within one octave read as well as integers. Few wide integers are such, but many of 16 bits are.
double credit_for(SampleFormat format) {
  if (word_of(format).kind != WordLayout::Kind::floating) {
    return 0;
  }
  return format == SampleFormat::f16le ? -0.2 : 0.2;
}

std::uint64_t bits_at(Bytes bytes, std::size_t sample, SampleFormat format, WordLayout word) {
  if (format == SampleFormat::packed10) {
    const std::size_t first = sample / 4 * 5 + sample % 4;
    return (bytes[first] << 8U | bytes[first + 1]) >> (6 - 2 * (sample % 4)) & 0x3FFU;
  }
  std::uint64_t bits = 0;
  for (int byte = 0; byte < word.bytes; ++byte) {
    bits = bits << 8U | bytes[sample * word.bytes + (word.big_endian ? byte : word.bytes - 1 - byte)];
  }
  return bits;
}

/// The first channel of some bytes, in codes, with what is known of the size of a code's step.
struct Trace {
  std::vector<double> values;
  std::uint64_t common_step = 0;  ///< Of the stored bits. Narrow samples are often stretched to fill a wide word.
  double log2_unit = 0;           ///< The value of a float's lowest bit.
  bool plausible = true;
};

/// Integers step the short way round, so that signedness does not matter.
Trace trace_integers(std::span<const std::uint64_t> codes, int bits) {
  Trace trace{std::vector<double>(codes.size())};
  for (std::size_t i = 1; i < codes.size(); ++i) {
    const std::int64_t step = static_cast<std::int64_t>((codes[i] - codes[i - 1]) << (64 - bits)) >> (64 - bits);
    trace.values[i] = trace.values[i - 1] + static_cast<double>(step);
    if (trace.common_step != 1) {
      trace.common_step = std::gcd(trace.common_step, step < 0 ? 0 - static_cast<std::uint64_t>(step) : step);
    }
    trace.plausible =
        trace.plausible && (bits < 64 || std::in_range<std::int32_t>(static_cast<std::int64_t>(codes[i])));
  }
  return trace;
}

double float_of(std::uint64_t code, int bits) {
  if (bits == 16) {
    const int exponent = static_cast<int>(code >> 10U & 31U);
    const double size = std::ldexp((code & 1023U) + (exponent > 0 ? 1024 : 0), std::max(exponent, 1) - 25);
    return code >> 15U != 0 ? -size : size;
  }
  return bits == 32 ? std::bit_cast<float>(static_cast<std::uint32_t>(code)) : std::bit_cast<double>(code);
}

Trace trace_floats(std::span<const std::uint64_t> codes, int bits) {
  const int mantissa_bits = std::array{10, 23, 52}[bits / 32];
  constexpr int widest_exponent = 40;
  Trace trace;
  std::uint64_t used = std::uint64_t{1} << mantissa_bits;
  RunningMean exponent(1 << 30);
  for (const std::uint64_t code : codes) {
    const double value = float_of(code, bits);
    if (!(std::abs(value) < 0x1p40)) {
      return {.plausible = false};
    }
    trace.values.push_back(value);
    used |= code;
    if (value != 0) {
      exponent.add(std::ilogb(value));
    }
  }
  trace.common_step = used & (0 - used);
  trace.log2_unit = exponent.value() - mantissa_bits;
  trace.plausible = exponent.value() > -widest_exponent;
  return trace;
}

Trace trace_of(Bytes bytes, SampleFormat format, int channels = 1, int channel = 0) {
  const WordLayout word = word_of(format);
  std::vector<std::uint64_t> codes(packing_of(format).samples_in(std::ssize(bytes)) / channels);
  for (std::size_t i = 0; i < codes.size(); ++i) {
    codes[i] = bits_at(bytes, i * channels + channel, format, word);
  }
  const int bits = format == SampleFormat::packed10 ? 10 : 8 * word.bytes;
  return word.kind == WordLayout::Kind::floating ? trace_floats(codes, bits) : trace_integers(codes, bits);
}

/// The power that is left after the best prediction from the last few values, by Burg's method. The order allows for
/// the picture, the subcarrier and one stray tone.
double unpredicted_power(std::vector<double> forward) {
  constexpr std::size_t order = 6;
  const auto count = static_cast<double>(forward.size());
  const double mean = std::reduce(forward.begin(), forward.end()) / count;
  std::ranges::for_each(forward, [=](double& value) { value -= mean; });
  std::vector<double> backward = forward;
  double power = std::transform_reduce(forward.begin(), forward.end(), forward.begin(), 0.0) / count;
  for (std::size_t lag = 1; lag <= order && lag < forward.size(); ++lag) {
    const auto ahead = std::span(forward).subspan(lag);
    double cross = 0;
    double sum = 0;
    for (std::size_t i = 0; i < ahead.size(); ++i) {
      cross += ahead[i] * backward[i];
      sum += square(ahead[i]) + square(backward[i]);
    }
    const double reflection = sum > 0 ? 2 * cross / sum : 0;
    for (std::size_t i = 0; i < ahead.size(); ++i) {
      backward[i] -= reflection * std::exchange(ahead[i], ahead[i] - reflection * backward[i]);
    }
    power *= std::max(1 - square(reflection), 0.0);
  }
  return power;
}

/// A Gaussian error of this power, in steps, takes ½ log2(1 + 2πe × power) bits. Each piece is charged by itself, so
/// that noise in one does not hide the picture in another.
double bits_per_byte(Bytes bytes, SampleFormat format, int channels) {
  const Packing packing = packing_of(format);
  const std::size_t size = piece_bytes * channels;
  const std::size_t pitch = std::clamp(bytes.size() / pieces / size * size, size, piece_pitch * channels);
  RunningMean cost(1 << 30);
  for (int channel = 0; channel < channels; ++channel) {
    std::vector<Trace> traces;
    std::vector<std::uint64_t> steps;
    for (std::size_t first = 0; first + size <= bytes.size() && traces.size() < pieces; first += pitch) {
      traces.push_back(trace_of(bytes.subspan(first, size), format, channels, channel));
      if (traces.back().common_step > 0) {
        steps.push_back(traces.back().common_step);
      }
    }
    // A header spoils the step of one piece, and a flat signal exaggerates that of another.
    const std::uint64_t usual_step = steps.empty() ? 1 : quantile<std::uint64_t>(steps, 0.25);
    for (Trace& trace : traces) {
      if (!trace.plausible) {
        cost.add(8);
        continue;
      }
      const double unit = static_cast<double>(std::gcd(usual_step, trace.common_step)) * std::exp2(trace.log2_unit);
      const double power = unpredicted_power(std::move(trace.values)) / square(unit);
      const double bits = std::log2(1 + radians_per_cycle * std::numbers::e * power) / 2;
      const double credit = std::min(credit_for(format), bits);
      cost.add(std::min(bits * packing.samples / packing.bytes, 8.0) - credit);
    }
  }
  return cost.count() > 0 ? cost.value() : 8;
}

std::vector<WordGuess> every_guess(Bytes bytes, const Layout& given) {
  using enum SampleFormat;
  const std::vector<SampleFormat> formats = given.format != automatic
                                                ? std::vector{given.format}
                                                : std::vector{u8,    s16le, f32le, packed10, s16be, s32le, s24le,
                                                              f64le, s32be, s24be, f32be,    f64be, s64le, f16le};
  std::vector<WordGuess> guesses;
  for (const SampleFormat format : formats) {
    for (int skip = 0; skip < (given.offset < 0 ? packing_of(format).bytes : 1) && skip < std::ssize(bytes); ++skip) {
      const int oddities = (skip > 0 ? 2 : 0) + (word_of(format).big_endian ? 1 : 0);
      guesses.push_back(
          {format, skip, bits_per_byte(bytes.subspan(skip), format, given.capture_channels()) + rarity * oddities});
    }
  }
  std::ranges::stable_sort(guesses, {}, &WordGuess::bits_per_byte);
  return guesses;
}

/// Empty where the words are not plausible.
Trace trace_of_start(Bytes bytes, const Layout& layout) {
  constexpr std::size_t most_samples = 1 << 15;
  return trace_of(bytes.first(std::min<std::size_t>(bytes.size(), layout.packing().bytes_for(most_samples))),
                  layout.format, layout.capture_channels(), layout.channel);
}

double variance_of(std::span<const double> values) {
  const auto count = static_cast<double>(values.size());
  const double mean = std::reduce(values.begin(), values.end()) / count;
  return std::transform_reduce(values.begin(), values.end(), 0.0, std::plus(),
                               [=](double x) { return square(x - mean); }) /
         count;
}

}  // namespace

std::vector<WordGuess> guess_words(Bytes bytes, const Layout& given) {
  if (given.format != SampleFormat::automatic && (given.offset >= 0 || packing_of(given.format).bytes == 1)) {
    return {{given.format, 0, 0}};
  }
  std::vector<WordGuess> kept;
  for (const WordGuess& guess : every_guess(bytes, given)) {
    const auto as_wide = [&](const WordGuess& other) {
      return packing_of(other.format).bytes == packing_of(guess.format).bytes;
    };
    const double most = kept.empty() ? unpredictable : kept.front().bits_per_byte + nearly_as_good;
    // Guesses of one width that cost the same differ only below the noise.
    if (guess.bits_per_byte < most && kept.size() < 3 && std::ranges::none_of(kept, as_wide)) {
      kept.push_back(guess);
    }
  }
  return kept;
}

double sameness_of(Bytes bytes) {
  constexpr std::size_t lag = 120;
  const std::size_t end = std::min(bytes.size(), pieces * piece_pitch);
  int alike = 0;
  for (std::size_t i = lag; i < end; ++i) {
    alike += static_cast<std::uint8_t>(bytes[i] - bytes[i - lag] + 2) <= 4 ? 1 : 0;
  }
  return alike / static_cast<double>(std::max(end, lag));
}

bool is_outdone(Bytes bytes, const Layout& layout) {
  const std::vector<WordGuess> rivals = every_guess(bytes, {.signal = layout.signal, .channels = layout.channels});
  return !rivals.empty() &&
         rivals.front().bits_per_byte + clearly_better < bits_per_byte(bytes, layout.format, layout.capture_channels());
}

bool has_rough_lanes(Bytes bytes, const Layout& layout) {
  constexpr std::size_t widest_group = 16;
  const Trace trace = trace_of_start(bytes, layout);
  if (word_of(layout.format).kind == WordLayout::Kind::floating) {
    return false;
  }
  const double range = 2 / code_step(layout.format);
  for (std::size_t group = 2; group <= widest_group; ++group) {
    std::vector<RunningMean<>> steps(group, RunningMean(1 << 30));
    // A subcarrier that keeps its phase in each lane, as at 8fsc, may be inverted one group on; two on, it is the same.
    for (std::size_t i = 2 * group; i < trace.values.size(); ++i) {
      steps[i % group].add(std::abs(wrap_cycles((trace.values[i] - trace.values[i - 2 * group]) / range)));
    }
    // Codes drawn at random are a quarter of the range apart.
    const auto [smoothest, roughest] = std::ranges::minmax(steps, {}, &RunningMean<>::value);
    if (roughest.value() > 0.12 && roughest.value() > 3 * smoothest.value()) {
      return true;
    }
  }
  return false;
}

bool seems_two_channels(Bytes bytes, const Layout& layout) {
  // Short sums are compared, which leave out any carrier. Interleaved ADCs differ only by a constant.
  constexpr std::size_t run = 64;
  std::vector<float> samples(
      layout.packing().samples_in(std::min<std::int64_t>(std::ssize(bytes), layout.packing().bytes_for(1 << 16))));
  layout.unpack(bytes.data(), samples);
  std::array<std::vector<double>, 3> sums;
  sums.fill(std::vector<double>(samples.size() / run));
  for (std::size_t i = 0; i < sums[0].size() * run; ++i) {
    sums[i % 2][i / run] += samples[i];
    sums[2][i / run] += i % 2 == 0 ? samples[i] : -samples[i];
  }
  // Noise sets them apart too, but only from one sum to the next.
  std::vector<double> changes(sums[2].size());
  std::adjacent_difference(sums[2].begin(), sums[2].end(), changes.begin());
  return changes.size() > 1 && variance_of(sums[2]) > 0.5 * std::max(variance_of(sums[0]), variance_of(sums[1])) &&
         variance_of(sums[2]) > variance_of(std::span(changes).subspan(1));
}

}  // namespace cvbs
