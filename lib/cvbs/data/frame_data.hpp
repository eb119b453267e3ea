#pragma once

#include "cvbs/data/codes.hpp"

namespace cvbs {

struct FieldData {
  std::optional<CaptionPair> caption;
  std::optional<VitcWord> vitc;
  std::optional<ShapeWord> shape;
  std::array<std::uint32_t, 3> disc_codes{};  ///< Of the field's lines 16 to 18; 0 where there is none.
  int caption_line = 0;
  int vitc_line = 0;
};

/// What one frame's vertical intervals carry.
struct FrameData {
  std::array<FieldData, 2> fields;
  std::vector<TeletextPacket> teletext;
  bool macrovision = false;

  [[nodiscard]] std::optional<Timecode> timecode(const Scan& scan) const;
  [[nodiscard]] std::optional<Shape> shape(const Scan& scan) const;
};

/// The kinds of data, under their public names.
inline constexpr std::array data_kinds{"captions", "vitc", "wss", "teletext", "disc-codes", "macrovision"};
/// In that order.
std::array<bool, data_kinds.size()> kinds_in(const FrameData& data);

/// From a line of the first field to its partner in the second.
inline int field_lines(const Scan& scan) { return (scan.lines + 1) / 2; }
inline int usual_caption_line(const Scan& scan) { return scan.lines == 625 ? 22 : 21; }

}  // namespace cvbs
