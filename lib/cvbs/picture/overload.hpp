// What becomes of levels that digital video has no codes for.
#pragma once

#include <span>

#include "cvbs/standard/names.hpp"

namespace cvbs {

enum class Overload { compress, clip };

constexpr auto names_of(Overload /*tag*/) {
  return std::to_array<Named<Overload>>({
      {Overload::compress, "compress", "Levels beyond -5% and 105% are squeezed into the remaining codes"},
      {Overload::clip, "clip", "Levels are exact as far as the codes go, and are clipped there"},
  });
}

/// Three straight pieces. Between the knees, which are the limits of EBU R 103, a level is left as it is. From each
/// knee to its `reach`, levels go evenly into what is left up to the last 8-bit code that BT.601 allows.
struct OverloadCurve {
  struct End {
    float knee;
    float reach;
    float last_code;

    [[nodiscard]] constexpr float slope() const { return (last_code - knee) / (reach - knee); }
  };
  End low;
  End high;

  /// Luma reaches a little beyond the peaks of 100% bars in composite video, and chroma half as far again as theirs.
  static constexpr OverloadCurve of(int plane) {
    return plane == 0 ? OverloadCurve{{-0.05F, -0.35F, -15.0F / 219}, {1.05F, 1.4F, 238.0F / 219}}
                      : OverloadCurve{{-0.525F, -0.8F, -126.0F / 224}, {0.525F, 0.8F, 126.0F / 224}};
  }
};

/// Returns false only if no level is beyond a knee. It works in whole vectors, so both spans must lie in Rows.
bool compress_overload(const float* in, const OverloadCurve& curve, std::span<float> out);

}  // namespace cvbs
