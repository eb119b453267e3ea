// The codes of the vertical interval. Each reader gives nothing rather than a value that its checks do not bear out.
#pragma once

#include "cvbs/dsp/line_code.hpp"

namespace cvbs {

/// CEA-608, with the parity bits.
using CaptionPair = std::array<std::uint8_t, 2>;
inline constexpr CaptionPair no_caption{0x80, 0x80};
std::optional<CaptionPair> read_caption(const LineTrace& trace, const Scan& scan);
void draw_caption(const LineCanvas& canvas, const Scan& scan, CaptionPair pair);
std::uint8_t with_odd_parity(unsigned seven_bits);

/// VITC (IEC 60461 §9).
struct Timecode {
  int hours = 0;
  int minutes = 0;
  int seconds = 0;
  int frames = 0;
  bool drop_frame = false;
  std::uint32_t user_bits = 0;  ///< The first group is the lowest four.

  bool operator==(const Timecode&) const = default;
};
/// Its eight bytes: a digit of the time with its flags, and above that a group of user bits.
using VitcWord = std::array<std::uint8_t, 8>;
std::optional<VitcWord> read_vitc(const LineTrace& trace, const Scan& scan);
void draw_vitc(const LineCanvas& canvas, const Scan& scan, const VitcWord& word);
/// Nothing for digits that are no time of day.
std::optional<Timecode> timecode_of(const VitcWord& word, const Scan& scan);
VitcWord vitc_word(const Timecode& timecode, const Scan& scan, int field);

/// The 14 bits of WSS (EN 300 294) for 625 lines, or of Video ID (IEC 61880) for 525. The first sent is the lowest.
using ShapeWord = std::uint16_t;
struct Shape {
  bool wide = false;      ///< The whole raster is 16:9.
  int active_format = 9;  ///< The AFD code of what lies in it (SMPTE ST 2016-1).

  bool operator==(const Shape&) const = default;
};
std::optional<ShapeWord> read_shape(const LineTrace& trace, const Scan& scan);
void draw_shape(const LineCanvas& canvas, const Scan& scan, ShapeWord word);
Shape shape_of(ShapeWord word, const Scan& scan);
ShapeWord shape_word(Shape shape, const Scan& scan);

/// System B (EN 300 706), after the framing code.
using TeletextPacket = std::array<std::uint8_t, 42>;
std::optional<TeletextPacket> read_teletext(const LineTrace& trace);
void draw_teletext(const LineCanvas& canvas, const TeletextPacket& packet);

/// One of a LaserDisc's 24-bit words (IEC 60857 §10.1).
std::optional<std::uint32_t> read_disc_code(const LineTrace& trace);

}  // namespace cvbs
