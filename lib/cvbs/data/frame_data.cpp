#include "cvbs/data/frame_data.hpp"

namespace cvbs {

std::optional<Timecode> FrameData::timecode(const Scan& scan) const {
  const std::optional<VitcWord> word = fields[0].vitc ? fields[0].vitc : fields[1].vitc;
  return word ? timecode_of(*word, scan) : std::nullopt;
}

std::optional<Shape> FrameData::shape(const Scan& scan) const {
  const std::optional<ShapeWord> word = fields[0].shape ? fields[0].shape : fields[1].shape;
  return word ? std::optional(shape_of(*word, scan)) : std::nullopt;
}

std::array<bool, data_kinds.size()> kinds_in(const FrameData& data) {
  const auto either = [&](const auto& has) { return std::ranges::any_of(data.fields, has); };
  return {either([](const FieldData& field) { return field.caption.has_value(); }),
          either([](const FieldData& field) { return field.vitc.has_value(); }),
          either([](const FieldData& field) { return field.shape.has_value(); }),
          !data.teletext.empty(),
          either([](const FieldData& field) { return std::ranges::max(field.disc_codes) > 0; }),
          data.macrovision};
}

}  // namespace cvbs
