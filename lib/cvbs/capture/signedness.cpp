#include "cvbs/capture/signedness.hpp"

#include <cstdlib>

namespace cvbs {

SampleFormat twin_of(SampleFormat format) {
  switch (format) {
    case SampleFormat::u8: return SampleFormat::s8;
    case SampleFormat::s8: return SampleFormat::u8;
    case SampleFormat::u16le: return SampleFormat::s16le;
    case SampleFormat::s16le: return SampleFormat::u16le;
    default: return format;
  }
}

std::optional<SampleFormat> format_that_wraps_less(Bytes bytes, const Layout& layout) {
  if (twin_of(layout.format) == layout.format) {
    return layout.format;
  }
  // Only the high byte of a word can wrap. A wrap is a step across most of the range.
  const std::size_t width = packing_of(layout.format).bytes;
  const std::size_t pitch = width * layout.capture_channels();
  std::int64_t unsigned_excess = 0;
  for (std::size_t i = pitch + width - 1; i < bytes.size(); i += width) {
    unsigned_excess += std::abs(bytes[i] - bytes[i - pitch]) - std::abs((bytes[i] ^ 0x80) - (bytes[i - pitch] ^ 0x80));
  }
  if (unsigned_excess == 0) {
    return std::nullopt;
  }
  const SampleFormat as_unsigned = width == 1 ? SampleFormat::u8 : SampleFormat::u16le;
  return unsigned_excess < 0 ? as_unsigned : twin_of(as_unsigned);
}

bool has_room_for_white(const SyncLevels& levels) {
  constexpr double peak_in_sync_heights = 3.3;  // That of 100% bars.
  return levels.blanking + peak_in_sync_heights * levels.height <= 1;
}

}  // namespace cvbs
