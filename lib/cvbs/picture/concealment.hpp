#pragma once

#include "cvbs/dsp/frame_view.hpp"
#include "cvbs/picture/float_picture.hpp"
#include "cvbs/standard/raster.hpp"

namespace cvbs {

/// Fills the pixels of a frame's damaged spans: from the rows above and below, from the other field, or from an earlier
/// picture, whichever best foretells the intact rows around. `earlier` may be empty. Damage with no intact row near it
/// is left to be seen.
void conceal(const FrameView& frame, const Standard& standard, const Raster& raster, const FloatPicture& earlier,
             FloatPicture& picture);

}  // namespace cvbs
