#include "cvbs/capture/signedness.hpp"

#include <cstdlib>

namespace cvbs {

SampleFormat twin_of(SampleFormat format) {
  using enum WordLayout::Kind;
  WordLayout word = word_of(format);
  if (word.kind == floating || format == SampleFormat::packed10) {
    return format;
  }
  word.kind = word.kind == signed_integer ? unsigned_integer : signed_integer;
  return format_of(word).value_or(format);
}

std::optional<SampleFormat> format_that_wraps_less(Bytes bytes, const Layout& layout) {
  if (twin_of(layout.format) == layout.format) {
    return layout.format;
  }
  // Only the high byte of a word can wrap. A wrap is a step across most of the range.
  const WordLayout word = word_of(layout.format);
  const std::size_t pitch = std::size_t{1} * word.bytes * layout.capture_channels();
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

bool has_room_for_white(const SyncLevels& levels) {
  constexpr double peak_in_sync_heights = 3.3;  // That of 100% bars.
  return levels.blanking + peak_in_sync_heights * levels.height <= 1;
}

}  // namespace cvbs
