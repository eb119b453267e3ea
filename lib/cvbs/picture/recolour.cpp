#include "cvbs/picture/recolour.hpp"

#include "cvbs/dsp/interpolator.hpp"
#include "cvbs/dsp/kernels.hpp"

namespace cvbs {
namespace {

using Colour = std::array<double, 3>;

/// Through R′G′B′, by BT.601 §2.5 with each set of weights.
Colour converted(const Colour& colour, LumaWeights from, LumaWeights to) {
  const auto [y, cb, cr] = colour;
  const double red = y + 2 * (1 - from.red) * cr;
  const double blue = y + 2 * (1 - from.blue) * cb;
  const double green = (y - from.red * red - from.blue * blue) / (1 - from.red - from.blue);
  const double luma = to.red * red + to.blue * blue + (1 - to.red - to.blue) * green;
  return {luma, (blue - luma) / (2 * (1 - to.blue)), (red - luma) / (2 * (1 - to.red))};
}

/// From a value that was read as if in limited range, to what it stands for.
Levels range_mending(int plane, int full_range_depth) {
  if (full_range_depth == 0) {
    return {};
  }
  const Coding read_as = Coding::of(plane, full_range_depth);
  const auto span = static_cast<float>((1 << full_range_depth) - 1);
  return {read_as.span / span, plane == 0 ? read_as.zero / span : 0};
}

}  // namespace

RowSource recoloured(RowSource rows, const Recolouring& how) {
  return [rows = std::move(rows), how, in = std::vector<float>()](int plane, int row, std::span<float> out) mutable {
    in.resize(out.size());
    std::ranges::fill(out, 0.0F);
    for (int from = 0; from < 3; ++from) {
      Colour unit{};
      unit[from] = 1;
      const Levels mending = range_mending(from, how.full_range_depth);
      rows(from, row, in);
      scale(in.data(), mending.gain, mending.offset, in);
      add_scaled(in.data(), static_cast<float>(converted(unit, how.from, how.to)[plane]), out);
    }
  };
}

}  // namespace cvbs
