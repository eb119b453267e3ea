#pragma once

#include <vector>

#include "cvbs/dsp/frame_view.hpp"
#include "cvbs/standard/raster.hpp"

namespace cvbs {

/// Pixels [first, end) of a raster's row are to be the mean of two other rows of the same field.
struct Patch {
  int row;
  int first;
  int end;
  int from_row;
  int and_row;
};

/// Patches for one field's damage, from the nearest intact rows. Damage with none near it is left to be seen.
std::vector<Patch> plan_patches(const FrameView& frame, const Standard& standard, const Raster& raster, int field);

}  // namespace cvbs
