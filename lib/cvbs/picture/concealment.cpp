#include "cvbs/picture/concealment.hpp"

namespace cvbs {
namespace {

constexpr int spread_pixels = 10;  // The filters carry damage this far.
constexpr int furthest_lines = 6;

std::vector<Patch> damaged_pixels(const FrameView& frame, const Standard& standard, const Raster& raster, int field) {
  const Scan& scan = standard.scan;
  std::vector<Patch> patches;
  for (const DamagedSpan& span : frame.block().metadata->damage) {
    const int line = std::clamp(static_cast<int>(span.first / standard.line_samples()) + 1, 1, scan.lines);
    const std::optional<int> row = raster.row_of(line);
    if (!row || *row % 2 != raster.first_row(field)) {
      continue;
    }
    const auto pixel = [&](double sample, int spread) {
      const double clock = (sample - frame.record(line).zero_h) * scan.clocks_per_line / standard.line_samples();
      return static_cast<int>(std::clamp<double>(clock - scan.first_active_clock + spread, 0, scan.active_clocks));
    };
    const Patch patch{*row, pixel(span.first, -spread_pixels),
                      pixel(static_cast<double>(span.first) + span.count, spread_pixels), -1, -1};
    if (patch.first < patch.end) {
      patches.push_back(patch);
    }
  }
  std::ranges::stable_sort(patches, {}, &Patch::row);
  return patches;
}

}  // namespace

std::vector<Patch> plan_patches(const FrameView& frame, const Standard& standard, const Raster& raster, int field) {
  std::vector<Patch> patches = damaged_pixels(frame, standard, raster, field);
  const auto intact_row = [&](const Patch& patch, int step) {
    for (int row = patch.row + step; row >= 0 && row < raster.height && std::abs(row - patch.row) <= 2 * furthest_lines;
         row += step) {
      const auto overlaps = [&](const Patch& other) { return other.first < patch.end && patch.first < other.end; };
      if (std::ranges::none_of(std::ranges::equal_range(patches, row, {}, &Patch::row), overlaps)) {
        return row;
      }
    }
    return -1;
  };
  for (Patch& patch : patches) {
    const int above = intact_row(patch, -2);
    const int below = intact_row(patch, 2);
    patch.from_row = above < 0 ? below : above;
    patch.and_row = below < 0 ? above : below;
  }
  std::erase_if(patches, [](const Patch& patch) { return patch.from_row < 0; });
  return patches;
}

}  // namespace cvbs
