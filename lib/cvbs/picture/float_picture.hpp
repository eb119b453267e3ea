// A whole raster before it is rounded to codes. Plane 0 is luma, 1 is Cb and 2 is Cr.
#pragma once

#include <array>

#include "cvbs/dsp/row.hpp"

namespace cvbs {

/// Each row may be overrun by Row::margin at each end.
class FloatPlane {
 public:
  FloatPlane() = default;
  FloatPlane(int width, int height)
      : width_(width),
        height_(height),
        stride_(whole_vectors(width) + std::size_t{2} * Row::margin),
        values_(stride_ * height) {}

  [[nodiscard]] int width() const { return width_; }
  [[nodiscard]] int height() const { return height_; }
  [[nodiscard]] std::size_t stride() const { return stride_; }
  std::span<float> row(int index) {
    return {&values_[index * stride_ + Row::margin], static_cast<std::size_t>(width_)};
  }
  [[nodiscard]] std::span<const float> row(int index) const {
    return {&values_[index * stride_ + Row::margin], static_cast<std::size_t>(width_)};
  }
  /// The nearest row that there is, from `column` on.
  [[nodiscard]] const float* at(int column, int index) const {
    return row(std::clamp(index, 0, height_ - 1)).data() + column;
  }

 private:
  int width_ = 0;
  int height_ = 0;
  std::size_t stride_ = 0;
  AlignedFloats values_;
};

using PictureRows = std::array<std::span<const float>, 3>;

struct FloatPicture {
  FloatPicture() = default;
  FloatPicture(int width, int chroma_width, int height)
      : planes{{{width, height}, {chroma_width, height}, {chroma_width, height}}} {}

  [[nodiscard]] bool empty() const { return planes[0].height() == 0; }
  [[nodiscard]] PictureRows rows(int row) const { return {planes[0].row(row), planes[1].row(row), planes[2].row(row)}; }
  /// Luma pixels to each of this plane's.
  [[nodiscard]] int step(int plane) const { return planes[0].width() / planes[plane].width(); }

  std::array<FloatPlane, 3> planes;
};

}  // namespace cvbs
