#include "cvbs/detect/carrier_words.hpp"

#include <numbers>

#include "cvbs/capture/signedness.hpp"
#include "cvbs/capture/word_finder.hpp"
#include "cvbs/dsp/shapes.hpp"
#include "cvbs/radio/spectrum.hpp"
#include "cvbs/radio/spike.hpp"

namespace cvbs {
namespace {

constexpr std::int64_t judged_samples = 4096;

double channel_bits_per_byte(Bytes bytes, const SampleLayout& layout, int channel, bool may_be_noise = false) {
  if (layout.samples_before(std::ssize(bytes)) < judged_samples) {
    return HUGE_VAL;
  }
  std::vector<float> samples(judged_samples);
  layout.unpack(&bytes[layout.offset], ChannelPick::from(channel), samples);
  const double rms = std::sqrt(dot(samples, samples.data()) / static_cast<double>(samples.size()));
  if (!all_within(samples, -1e12F, 1e12F) || rms < 1e-12) {
    return may_be_noise && rms == 0 ? 0 : HUGE_VAL;
  }
  const WordLayout word = word_of(layout.format);
  double step = word.kind == WordLayout::Kind::floating ? std::ldexp(1, std::ilogb(rms) - (word.bytes == 4 ? 23 : 52))
                                                        : code_step(layout.format);
  // Narrow samples are often stretched to fill a wide word.
  std::uint64_t used = 0;
  for (const float sample : samples) {
    used |= static_cast<std::uint64_t>(round_int((double{sample} - samples[0]) / step));
  }
  step *= static_cast<double>(std::max<std::uint64_t>(used & (0 - used), 1));
  const Spectrum spectrum(samples, 1, 256, 16);
  if (!may_be_noise && (spectrum.unpredictable_power() > 0.8 * spectrum.total() ||
                        spectrum.power(0.02, 0.5) < 1e-6 * spectrum.total())) {
    return HUGE_VAL;
  }
  const Packing packing = packing_of(layout.format);
  return std::log2(1 + radians_per_cycle * std::numbers::e * spectrum.unpredictable_power() / square(step)) / 2 *
         packing.samples / packing.bytes;
}

std::vector<SampleFormat> formats_to_try(const Hints& hints) {
  using enum SampleFormat;
  if (hints.format != automatic) {
    return hints.binds_format() ? std::vector{hints.format} : std::vector{hints.format, twin_of(hints.format)};
  }
  return {u8,    s8,    s16le, u16le, f32le, packed10, s16be, u16be, s24le,
          s32le, f32be, f64le, u12le, s12le, u12be,    s12be, misrc};
}

/// As one channel, or as two, whichever costs less. Bits that lie between the fields are charged too.
double carrier_bits_per_byte(Bytes bytes, const SampleLayout& words) {
  constexpr double most_bits = 8;
  const SampleLayout two{words.format, 2, words.offset};
  const double first = channel_bits_per_byte(bytes, two, 0);
  const double second = channel_bits_per_byte(bytes, two, 1);
  // An idle channel is noise, whose cost is still worth knowing beside a carrier.
  const double noise = std::isfinite(std::min(first, second))
                           ? channel_bits_per_byte(bytes, two, first < second ? 1 : 0, true)
                           : HUGE_VAL;
  const double apart = (std::min(first, second) + std::min(noise, most_bits)) / 2 + 0.1 +
                       spare_bits_per_byte(bytes.subspan(words.offset), words.format);
  return words.channels == 2 ? apart : std::min(channel_bits_per_byte(bytes, words, 0), apart);
}

/// What a reading is charged for being unusual.
double rarity_bits(const SampleLayout& words, const Hints& hints) {
  const bool is_rare = (bit_fields_of(words.format) && words.format != SampleFormat::packed10) ||
                       (hints.format != SampleFormat::automatic && words.format != hints.format);
  return (words.offset > 0 ? 0.1 : 0) + (word_of(words.format).big_endian ? 0.05 : 0) + (is_rare ? 0.3 : 0);
}

/// With the channels that the format itself has.
std::optional<SampleLayout> likeliest_words(Bytes bytes, const Hints& hints) {
  const auto own_channels = [](SampleFormat format) { return bit_fields_of(format).value_or(BitFields{}).channels; };
  // A header's format is kept where nothing can be predicted.
  std::optional<SampleLayout> best;
  if (hints.format != SampleFormat::automatic && hints.offset >= 0) {
    best = {hints.format, own_channels(hints.format)};
  }
  double least = HUGE_VAL;
  for (const SampleFormat format : best&& hints.binds_format() ? std::vector<SampleFormat>() : formats_to_try(hints)) {
    for (SampleLayout words{format, own_channels(format)};
         words.offset < (hints.offset < 0 ? packing_of(format).bytes : 1); ++words.offset) {
      const double bits = carrier_bits_per_byte(bytes, words) + rarity_bits(words, hints);
      if (bits < least) {
        least = bits;
        best = words;
      }
    }
  }
  return best;
}

/// For each value. Real samples read as I and Q, I and Q read as real samples, and Q read with the next I all add
/// images to the spectrum, which raise this.
double unpredictable_power(Bytes bytes, const SampleLayout& layout) {
  const int values = layout.channels;
  const std::vector<float> samples = layout.samples_in(bytes, ChannelPick::from(0, values), (1 << 15) / values);
  return Spectrum(samples, values, 512 / values, 32).unpredictable_power() / values;
}

}  // namespace

CarrierWords guess_carrier_words(Bytes bytes, const Hints& hints) {
  constexpr double clearly_less = 0.75;
  // A header may fill the start.
  const Bytes later = bytes.subspan(bytes.size() / 4 / hints.alignment() * hints.alignment());
  const std::optional<SampleLayout> words = likeliest_words(later, hints);
  if (!words) {
    return {};
  }
  CarrierWords found{.real =
                         SampleLayout{words->format, std::max(hints.least_channels(), words->channels), words->offset}};
  if ((hints.channels != 0 && hints.channels != 2) || hints.channel > 0 || words->channels > 1) {
    return found;
  }
  found.iq = {words->format, 2, words->offset};
  found.iq->overflows = has_overflowed(later, *found.iq);
  if (hints.channels == 2 || found.iq->overflows) {
    return found;
  }
  const SampleLayout next{words->format, 2, words->offset + packing_of(words->format).bytes};
  if (hints.offset < 0 && !bit_fields_of(words->format) &&
      unpredictable_power(later, next) <
          (words->offset == 0 ? clearly_less : 1) * unpredictable_power(later, *found.iq)) {
    found.iq = next;
  }
  if (unpredictable_power(later, *found.real) < clearly_less * unpredictable_power(later, *found.iq)) {
    found.iq.reset();
  }
  return found;
}

bool is_one_channel(std::span<const float> samples) {
  // They differ only by noise and at edges, neither of which lasts from one short run to the next.
  constexpr std::size_t run = 16;
  const ComplexRow signal = complex_row_of(samples, mean_of_iq(samples));
  std::vector<float> re(signal.re.size() / run / widest_vector * widest_vector);
  std::vector<float> im(re.size());
  run_means(signal.re.data(), run, re);
  run_means(signal.im.data(), run, im);
  const double power = (dot(re, re.data()) + dot(im, im.data())) / 2;
  if (!(dot(re, im.data()) > power / 2)) {
    return false;
  }
  add_scaled(im.data(), -1, re);
  re.push_back(0);
  const double lasting = dot(std::span(re).first(im.size()), &re[1]);
  return lasting < 0.02 * power || lasting < dot(std::span(re).first(im.size()), re.data()) / 2;
}

bool is_one_sided(std::span<const float> iq) {
  constexpr double one_sided_enough = 0.03;
  iq = iq.first(std::min<std::size_t>(iq.size(), 1 << 16));
  return !is_one_channel(iq) && Spectrum(iq, 2, 512, 64).one_sided_part() > one_sided_enough;
}

}  // namespace cvbs
