// A processing amplifier: the corrections that are made to a picture before it is rounded to codes.
#pragma once

#include "cvbs/dsp/interpolator.hpp"
#include "cvbs/picture/float_picture.hpp"
#include "cvbs/standard/raster.hpp"

namespace cvbs {

struct Corrections {
  double contrast = 1;         ///< A factor on luma, about black.
  double brightness = 0;       ///< Added to it, in parts of white.
  double chroma_delay_ns = 0;  ///< Negative is earlier.
  int chroma_rows = 0;         ///< Of the frame; negative is up.
};

inline constexpr double longest_chroma_delay_ns = 3000;
inline constexpr int most_chroma_rows = 16;

/// Both results are valid until the next call.
class ProcAmp {
 public:
  ProcAmp(const Scan& scan, int chroma_step);

  /// Makes the corrections that lie along a row.
  PictureRows correct(PictureRows rows, const Corrections& corrections);
  /// A row, with the chroma from `chroma_rows` above it. That always comes from the row's own field, which is of the
  /// same instant, so an odd count takes the mean of two rows.
  PictureRows with_chroma_moved(const FloatPicture& picture, const Raster& raster, int row, int chroma_rows);

 private:
  const Scan& scan_;
  double chroma_pixel_ns_;
  Interpolator interpolator_{{.taps = 12, .phase_bits = 7, .kaiser_beta = 5}};
  Row luma_;
  std::array<Row, 2> moved_, delayed_;
  std::vector<float> padded_;
};

}  // namespace cvbs
