#include "cvbs/sound/dts_frame.hpp"

namespace cvbs {

std::optional<DtsHeader> DtsHeader::read(const std::array<std::uint16_t, words>& start) {
  const unsigned word_bits = start[0] == 0x7FFE ? 16 : 14;
  const auto field = [&](unsigned first, unsigned count) {
    unsigned value = 0;
    for (unsigned bit = first; bit < first + count; ++bit) {
      value = value << 1U | (unsigned{start[bit / word_bits]} >> (word_bits - 1 - bit % word_bits) & 1U);
    }
    return value;
  };
  constexpr unsigned normal_frame = 0x3F;  // FTYPE and SHORT.
  constexpr unsigned at_44100_hz = 8;
  constexpr std::array channels_by_mode{1, 2, 2, 2, 2, 3, 3, 4, 4, 5, 6, 6, 6, 7, 8, 8};
  const int samples = 32 * static_cast<int>(field(39, 7) + 1);
  const unsigned mode = field(60, 6);
  if (field(0, 32) != 0x7FFE8001 || field(32, 6) != normal_frame || field(66, 4) != at_44100_hz || samples < 256 ||
      samples > most_samples || mode >= channels_by_mode.size()) {
    return std::nullopt;
  }
  return DtsHeader{samples, channels_by_mode[mode] + (field(85, 2) != 0 ? 1 : 0)};
}

}  // namespace cvbs
