#pragma once

#include <vector>

#include "cvbs/colour/motion_kernels.hpp"
#include "cvbs/picture/float_picture.hpp"

namespace cvbs {

/// Where each block of one decoded picture lies in another. Each search starts from its neighbours' results and from
/// the last picture's, so steady motion is followed cheaply, however fast.
class BlockMotion {
 public:
  static constexpr int block_pixels = compared_samples;
  static constexpr int block_rows = 16;

  void find(const FloatPlane& own, const FloatPlane& other);
  /// The other picture's pixels that match a row of this one. `step` is the luma pixels to each of the plane's. `out`
  /// must lie in a Row.
  void fetch(const FloatPlane& other, int step, int row, std::span<float> out) const;

 private:
  struct Vector {
    int pixels = 0;
    int rows = 0;
    float fraction = 0;  ///< Of a pixel, to be added.
  };

  [[nodiscard]] Vector search(const FloatPlane& own, const FloatPlane& other, int block) const;

  int across_ = 0;
  std::vector<Vector> vectors_;
};

}  // namespace cvbs
