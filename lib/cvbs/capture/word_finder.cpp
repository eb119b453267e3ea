#include "cvbs/capture/word_finder.hpp"

#include <bit>
#include <bitset>
#include <numeric>
#include <utility>

#include "cvbs/capture/signedness.hpp"
#include "cvbs/dsp/averages.hpp"
#include "cvbs/dsp/shapes.hpp"

namespace cvbs {
namespace {

constexpr std::size_t pieces = 12;
constexpr std::size_t piece_bytes = 720;   // Whole words of every width.
constexpr std::size_t piece_pitch = 9120;  // So is this, and it is no whole number of lines at a usual rate.
constexpr std::size_t run_samples = 28;
constexpr std::size_t order = 6;  // Of the prediction. It allows for the picture, the subcarrier and one stray tone.

// In bits for each byte.
constexpr double unpredictable = 7.8;
constexpr double nearly_as_good = 0.12;
constexpr double clearly_better = 0.4;
constexpr double hopeless = 0.8;
constexpr double unusual = 0.15;
constexpr double rarity = 0.003;  // Settles ties: where the low byte is all noise, a neighbour's serves as well.

/// Floats within one octave read as well as integers. Few wide integers are such, but many of 16 bits are.
double credit_for(SampleFormat format) {
  if (word_of(format).kind != WordLayout::Kind::floating) {
    return 0;
  }
  return format == SampleFormat::f16le ? -0.2 : 0.2;
}

std::uint64_t word_at(Bytes bytes, std::size_t sample, WordLayout word) {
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
  const std::optional<BitFields> fields = bit_fields_of(format);
  std::vector<std::uint64_t> codes(packing_of(format).samples_in(std::ssize(bytes)) / channels);
  for (std::size_t i = 0, sample = channel; i < codes.size(); ++i, sample += channels) {
    if (fields) {
      const auto [size, samples] = fields->packing;
      codes[i] = fields->group_at(&bytes[sample / samples * size]) >> fields->shifts[sample % samples] & fields->mask();
    } else {
      codes[i] = word_at(bytes, sample, word);
    }
  }
  const int bits = fields ? fields->bits : 8 * word.bytes;
  return word.kind == WordLayout::Kind::floating ? trace_floats(codes, bits) : trace_integers(codes, bits);
}

/// What is left after the best prediction from the last few values, by Burg's method.
std::vector<double> prediction_errors(std::vector<double> forward) {
  const auto count = static_cast<double>(forward.size());
  const double mean = std::reduce(forward.begin(), forward.end()) / count;
  std::ranges::for_each(forward, [=](double& value) { value -= mean; });
  std::vector<double> backward = forward;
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
  }
  return forward;
}

/// For each run. A fit to a whole piece serves its edges, so a flat or evenly sloping run does better by itself.
std::vector<double> unpredicted_powers(const std::vector<double>& values) {
  const std::vector<double> errors = prediction_errors(values);
  std::vector<double> powers;
  for (std::size_t first = order; first + run_samples <= values.size(); first += run_samples) {
    double fitted = 0;
    double sloping = 0;
    for (std::size_t i = first; i < first + run_samples; ++i) {
      fitted += square(errors[i]);
      sloping += square(values[i] - 2 * values[i - 1] + values[i - 2]);
    }
    powers.push_back(std::min(fitted, sloping) / run_samples);
  }
  return powers;
}

/// A Gaussian error of some power, in steps, takes ½ log2(1 + 2πe × power) bits. Each short run is charged by itself,
/// as a coder would: in a clean signal a few edges hold all the error, and would otherwise count against wide words,
/// whose low bytes alone can never err by much. Only one piece in `thinning` is looked at.
double channel_bits_per_byte(Bytes bytes, const SampleLayout& layout, int channel, int stated_channels,
                             std::size_t thinning) {
  const Packing packing = packing_of(layout.format);
  // Every rival must be judged on the same bytes.
  const std::size_t size = piece_bytes * std::max(stated_channels, 1);
  const std::size_t pitch =
      std::clamp(bytes.size() / pieces / size * size, size, piece_pitch * std::max(stated_channels, 1));
  std::vector<Trace> traces;
  std::vector<std::uint64_t> steps;
  for (std::size_t piece = thinning / 2; piece < pieces && piece * pitch + size <= bytes.size(); piece += thinning) {
    traces.push_back(trace_of(bytes.subspan(piece * pitch, size), layout.format, layout.channels, channel));
    if (traces.back().common_step > 0) {
      steps.push_back(traces.back().common_step);
    }
  }
  // A header spoils the step of one piece, and a flat signal exaggerates that of another.
  const std::uint64_t usual_step = steps.empty() ? 1 : quantile<std::uint64_t>(steps, 0.25);
  RunningMean cost(1 << 30);
  for (const Trace& trace : traces) {
    const double unit = static_cast<double>(std::gcd(usual_step, trace.common_step)) * std::exp2(trace.log2_unit);
    const std::vector<double> powers = trace.plausible ? unpredicted_powers(trace.values) : std::vector<double>();
    RunningMean piece_cost(1 << 30);
    for (const double power : powers) {
      const double bits = std::log2(1 + radians_per_cycle * std::numbers::e * power / square(unit)) / 2;
      piece_cost.add(std::min(bits * packing.samples / packing.bytes, 8.0) - std::min(credit_for(layout.format), bits));
    }
    cost.add(piece_cost.count() > 0 ? piece_cost.value() : 8);
  }
  return cost.count() > 0 ? cost.value() : 8;
}

double bits_per_byte(Bytes bytes, const SampleLayout& layout, int stated_channels, std::size_t thinning = 1) {
  bytes = bytes.subspan(std::min(layout.offset, std::ssize(bytes)));
  RunningMean cost(1 << 30);
  for (int channel = 0; channel < layout.channels; ++channel) {
    cost.add(channel_bits_per_byte(bytes, layout, channel, stated_channels, thinning));
  }
  return cost.value() + spare_bits_per_byte(bytes, layout.format);
}

/// Where the count of channels is not known: those that a capture in this format is likely to have.
std::vector<int> channel_counts_for(SampleFormat format) {
  if (const std::optional<BitFields> fields = bit_fields_of(format)) {
    return {fields->channels};
  }
  const WordLayout word = word_of(format);
  return word.bytes <= 2 && !word.big_endian && format != SampleFormat::f16le ? std::vector{1, 2, 3} : std::vector{1};
}

bool is_unusual(const SampleLayout& layout, const StatedLayout& known) {
  return (bit_fields_of(layout.format) && layout.format != SampleFormat::packed10) ||
         (layout.channels > 1 && known.channels == 0);
}

/// An ADC's codes stay within their range, but the low bits of a wider word go round and round it.
bool has_wrapping_channel(Bytes bytes, const SampleLayout& layout) {
  constexpr std::size_t sectors = 16;
  const double range = 2 / code_step(layout.format);
  const Bytes later = bytes.subspan(std::min(layout.next_packing(std::ssize(bytes) / 8), std::ssize(bytes)));
  for (int channel = 0; channel < layout.channels; ++channel) {
    const Trace trace =
        trace_of(later.first(std::min(later.size(), 2 * piece_pitch)), layout.format, layout.channels, channel);
    std::bitset<sectors> visited;
    std::ranges::for_each(trace.values,
                          [&](double value) { visited.set(floor_int(value / range * sectors) & (sectors - 1)); });
    if (visited.all() && std::ranges::max(trace.values) - std::ranges::min(trace.values) > range) {
      return true;
    }
  }
  return false;
}

/// An unusual reading can be cheap by accident: of the bytes of a word, or of every other sample of one channel.
bool is_credible(Bytes bytes, const SampleLayout& layout, const StatedLayout& known) {
  if (bit_fields_of(layout.format)) {
    return known.format != SampleFormat::automatic || !is_unusual(layout, known) ||
           !has_wrapping_channel(bytes, layout);
  }
  return !is_unusual(layout, known) || (!has_wrapping_channel(bytes, layout) && has_distinct_channels(bytes, layout));
}

double charge_for(const SampleLayout& layout, const StatedLayout& known) {
  return rarity * ((layout.offset > 0 ? 2 : 0) + (word_of(layout.format).big_endian ? 1 : 0)) +
         (is_unusual(layout, known) ? unusual : 0);
}

/// Cheapest first. Those that a few pieces show to be hopeless are left out.
std::vector<WordGuess> every_guess(Bytes bytes, const StatedLayout& known) {
  using enum SampleFormat;
  const std::vector<SampleFormat> formats =
      known.format != automatic ? std::vector{known.format}
                                : std::vector{u8,    s16le, f32le, packed10, s16be, s32le, s24le, f64le, s32be,
                                              s24be, f32be, f64be, s64le,    f16le, u12le, u12be, misrc};
  std::vector<WordGuess> guesses;
  double least = HUGE_VAL;
  for (const SampleFormat format : formats) {
    for (const int channels : known.channels > 0 ? std::vector{known.channels} : channel_counts_for(format)) {
      for (int skip = 0; skip < (known.offset < 0 ? packing_of(format).bytes : 1) && skip < std::ssize(bytes); ++skip) {
        const SampleLayout layout{format, channels, skip};
        const WordGuess guess{layout, bits_per_byte(bytes, layout, known.channels, 4)};
        if (guess.bits_per_byte <= least + hopeless && is_credible(bytes, layout, known)) {
          guesses.push_back(guess);
          least = std::min(least, guess.bits_per_byte);
        }
      }
    }
  }
  std::erase_if(guesses, [&](const WordGuess& guess) { return guess.bits_per_byte > least + hopeless; });
  for (WordGuess& guess : guesses) {
    guess.bits_per_byte = bits_per_byte(bytes, guess.layout, known.channels) + charge_for(guess.layout, known);
  }
  std::ranges::stable_sort(guesses, {}, &WordGuess::bits_per_byte);
  return guesses;
}

double variance_of(std::span<const double> values) {
  const auto count = static_cast<double>(values.size());
  const double mean = std::reduce(values.begin(), values.end()) / count;
  return std::transform_reduce(values.begin(), values.end(), 0.0, std::plus(),
                               [=](double x) { return square(x - mean); }) /
         count;
}

}  // namespace

double spare_bits_per_byte(Bytes bytes, SampleFormat format) {
  const BitFields fields = bit_fields_of(format).value_or(BitFields{{1, 1}, false, 8});
  const auto [size, samples] = fields.packing;
  const int spare_bits = 8 * size - samples * fields.bits;
  std::uint64_t used = 0;
  for (int sample = 0; sample < samples; ++sample) {
    used |= fields.mask() << fields.shifts[sample];
  }
  RunningMean changes(1 << 30);
  for (std::size_t at = size; spare_bits > 0 && at + size <= std::min(bytes.size(), piece_pitch); at += size) {
    changes.add(((fields.group_at(&bytes[at]) ^ fields.group_at(&bytes[at - size])) & ~used) != 0 ? 1 : 0);
  }
  return changes.value() * spare_bits / size;
}

std::vector<WordGuess> guess_words(Bytes bytes, const StatedLayout& known) {
  if (known.format != SampleFormat::automatic && (known.offset >= 0 || packing_of(known.format).bytes == 1)) {
    return {{{known.format, known.channels > 0 ? known.channels : channel_counts_for(known.format).front()}, 0}};
  }
  std::vector<WordGuess> kept;
  const std::vector<WordGuess> guesses = every_guess(bytes, known);
  for (const WordGuess& guess : guesses) {
    // Guesses of one width that cost the same differ only below the noise.
    const auto as_wide = [&](const WordGuess& other) {
      return other.layout.bytes_per_sample() == guess.layout.bytes_per_sample() ||
             (packing_of(other.layout.format).bytes == packing_of(guess.layout.format).bytes &&
              std::max(other.layout.channels, guess.layout.channels) < 3);
    };
    const double most = kept.empty() ? unpredictable : kept.front().bits_per_byte + nearly_as_good;
    if (guess.bits_per_byte < most && kept.size() < 3 && std::ranges::none_of(kept, as_wide)) {
      kept.push_back(guess);
    }
  }
  // Only a trial can show that an unusual reading is better than the best of the usual ones.
  const auto usual =
      std::ranges::find_if(guesses, [&](const WordGuess& guess) { return !is_unusual(guess.layout, known); });
  if (!kept.empty() && usual != guesses.end() &&
      std::ranges::all_of(kept, [&](const WordGuess& guess) { return is_unusual(guess.layout, known); })) {
    kept.push_back(*usual);
  }
  return kept;
}

bool is_outdone(Bytes bytes, const SampleLayout& layout) {
  const std::vector<WordGuess> rivals = every_guess(bytes, {.channels = layout.channels});
  return !rivals.empty() &&
         rivals.front().bits_per_byte + clearly_better < bits_per_byte(bytes, layout, layout.channels);
}

bool has_rough_lanes(Bytes bytes, const SampleLayout& layout, int channel) {
  constexpr std::size_t widest_group = 16;
  constexpr std::int64_t most_samples = 1 << 15;
  const Bytes start = bytes.first(std::min(std::ssize(bytes), layout.byte_of(most_samples)));
  const Trace trace =
      trace_of(start.subspan(std::min(layout.offset, std::ssize(start))), layout.format, layout.channels, channel);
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

bool has_distinct_channels(Bytes bytes, const SampleLayout& layout) {
  // Short sums are compared, which leave out any carrier. Interleaved ADCs differ only by a constant.
  constexpr std::size_t run = 64;
  SampleLayout settled = layout;
  settled.format =
      format_that_wraps_less(bytes.first(std::min<std::size_t>(bytes.size(), 1 << 16)), layout).value_or(layout.format);
  const std::vector<float> samples = settled.samples_in(bytes, ChannelPick::from(0, 2), 1 << 15);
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
