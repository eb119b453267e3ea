#include "cvbs/data/frame_data.hpp"

namespace cvbs {
namespace {

std::optional<int> from_bcd(std::uint32_t digits) {
  int number = 0;
  for (int weight = 1; digits != 0; digits >>= 4U, weight *= 10) {
    if ((digits & 15U) > 9) {
      return std::nullopt;
    }
    number += weight * static_cast<int>(digits & 15U);
  }
  return number;
}

}  // namespace

std::optional<Timecode> FrameData::timecode(const Scan& scan) const {
  const std::optional<VitcWord> word = fields[0].vitc ? fields[0].vitc : fields[1].vitc;
  return word ? timecode_of(*word, scan) : std::nullopt;
}

std::optional<Shape> FrameData::shape(const Scan& scan) const {
  const std::optional<ShapeWord> word = fields[0].shape ? fields[0].shape : fields[1].shape;
  return word ? std::optional(shape_of(*word, scan)) : std::nullopt;
}

/// IEC 60857 §10.1.3 to §10.1.10. The words have no check, but lines 17 and 18 say the same.
DiscPlace FrameData::disc_place() const {
  DiscPlace place;
  std::optional<int> minutes;
  std::optional<int> seconds;
  for (const auto& [line_16, line_17, line_18] : {fields[0].disc_codes, fields[1].disc_codes}) {
    for (const std::uint32_t word : {line_17, line_18}) {
      if (line_17 != line_18 && line_17 >> 20U == line_18 >> 20U) {
        break;
      }
      if ((word & 0xF0FF00U) == 0xF0DD00U && from_bcd(word & 0xF00FFU)) {
        minutes = 60 * static_cast<int>(word >> 16U & 15U) + from_bcd(word & 0xFFU).value_or(0);
      } else if (word >> 20U == 0xF && !place.picture) {
        place.picture = from_bcd(word & 0x7FFFFU);
      } else if ((word & 0xF00FFFU) == 0x800DDDU) {
        place.chapter = from_bcd(word >> 12U & 0x7FU);
      }
    }
    if ((line_16 & 0xF0F000U) == 0x80E000U && (line_16 >> 16U & 15U) >= 10 && from_bcd(line_16 & 0xFFFU)) {
      seconds = 10 * static_cast<int>((line_16 >> 16U & 15U) - 10) + static_cast<int>(line_16 >> 8U & 15U);
      place.picture = from_bcd(line_16 & 0xFFU);
    }
  }
  if (minutes) {
    place.seconds = 60 * *minutes + seconds.value_or(0);
  } else if (seconds) {
    place.picture.reset();
  }
  return place;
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
