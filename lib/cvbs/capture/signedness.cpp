#include "cvbs/capture/signedness.hpp"

#include <cstdlib>

namespace cvbs {
namespace {

/// The length of the path that the samples trace, in a channel at a time.
double travel_of(Bytes bytes, const SampleLayout& layout) {
  double travel = 0;
  for (int channel = 0; channel < layout.channels; ++channel) {
    const std::vector<float> samples = layout.samples_in(bytes, ChannelPick::from(channel), 1 << 18);
    for (std::size_t i = samples.size() / 8 + 1; i < samples.size(); ++i) {
      travel += std::abs(samples[i] - samples[i - 1]);
    }
  }
  return travel;
}

}  // namespace

SampleFormat twin_of(SampleFormat format) {
  using enum SampleFormat;
  using enum WordLayout::Kind;
  for (const auto& [one, other] : {std::pair{u12le, s12le}, {u12be, s12be}}) {
    if (format == one || format == other) {
      return format == one ? other : one;
    }
  }
  WordLayout word = word_of(format);
  if (word.kind == floating || bit_fields_of(format)) {
    return format;
  }
  word.kind = word.kind == signed_integer ? unsigned_integer : signed_integer;
  return format_of(word).value_or(format);
}

bool has_overflowed(Bytes bytes, const SampleLayout& layout) {
  constexpr std::size_t longest_run = 2;
  std::size_t low = 0;
  std::size_t jumps = 0;
  std::size_t rest = 0;  // In the lower half, by which a true swing to the lowest codes would have to pass.
  for (int channel = 0; channel < layout.channels && code_step(layout.format) > 0; ++channel) {
    const std::vector<float> samples = layout.samples_in(bytes, ChannelPick::from(channel), 1 << 17);
    for (std::size_t i = longest_run; i < samples.size(); ++i) {
      const bool is_low = samples[i] < overflowed_level;
      low += is_low ? 1 : 0;
      jumps += is_low && std::max(samples[i - 1], samples[i - longest_run]) > 0.5F ? 1 : 0;
      rest += !is_low && samples[i] < -0.5F ? 1 : 0;
    }
  }
  return jumps > low / 2 && rest < low / 4;
}

std::optional<SampleFormat> format_that_wraps_less(Bytes bytes, const SampleLayout& layout) {
  if (twin_of(layout.format) == layout.format) {
    return layout.format;
  }
  if (bit_fields_of(layout.format)) {
    const SampleLayout twin{twin_of(layout.format), layout.channels, layout.offset};
    const double excess = travel_of(bytes, layout) - travel_of(bytes, twin);
    return std::abs(excess) < 1 ? std::nullopt : std::optional(excess < 0 ? layout.format : twin.format);
  }
  // Only the high byte of a word can wrap. A wrap is a step across most of the range.
  const WordLayout word = word_of(layout.format);
  const std::size_t pitch = std::size_t{1} * word.bytes * layout.channels;
  std::int64_t unsigned_excess = 0;
  // The first bytes may be a header, whose steps tell nothing.
  const std::int64_t first = 1 + layout.samples_before(std::min<std::int64_t>(std::ssize(bytes) / 8, 1 << 14));
  for (std::size_t i = layout.byte_of(first) + (word.big_endian ? 0 : word.bytes - 1); i < bytes.size();
       i += word.bytes) {
    unsigned_excess += std::abs(bytes[i] - bytes[i - pitch]) - std::abs((bytes[i] ^ 0x80) - (bytes[i - pitch] ^ 0x80));
  }
  if (unsigned_excess == 0) {
    return std::nullopt;
  }
  return (unsigned_excess < 0) == (word.kind == WordLayout::Kind::unsigned_integer) ? layout.format
                                                                                    : twin_of(layout.format);
}

}  // namespace cvbs
