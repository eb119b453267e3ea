#pragma once

#include "cvbs/dsp/frame_view.hpp"
#include "cvbs/picture/float_picture.hpp"
#include "cvbs/standard/raster.hpp"

namespace cvbs {

struct Concealed {
  int spans = 0;
  int pixels = 0;
};

/// Fills the pixels of a frame's damaged spans: from the rows above and below, from the other field, or from an earlier
/// picture, whichever best foretells the intact rows around. `earlier` may be empty. Damage with no intact row near it
/// is left to be seen.
Concealed conceal(const FrameView& frame, const Standard& standard, const Raster& raster, const FloatPicture& earlier,
                  FloatPicture& picture);

}  // namespace cvbs
