#include "cvbs/picture/block_motion.hpp"

#include "cvbs/dsp/shapes.hpp"
#include "cvbs/picture/denoise_kernels.hpp"

namespace cvbs {

BlockMotion::Vector BlockMotion::search(const FloatPlane& own, const FloatPlane& other, int block) const {
  constexpr int furthest = 40;  // With a block's overhang and the interpolator's reach, within Row::margin.
  const int left = std::min(block % across_ * block_pixels, own.width() - block_pixels);
  const int top = std::min(block / across_ * block_rows, own.height() - block_rows);
  const auto difference = [&](int pixels, int rows) {
    return std::abs(pixels) > furthest || top + rows < 0 || top + rows + block_rows > own.height()
               ? HUGE_VALF
               : block_difference(own.at(left, top), other.at(left + pixels, top + rows), own.stride(), block_rows);
  };
  // A new vector must be clearly better, or each flat block would follow its noise, which would then not average out.
  Vector best;
  float least = difference(0, 0);
  const auto consider = [&](int pixels, int rows, float margin) {
    const float found = pixels == best.pixels && rows == best.rows ? HUGE_VALF : difference(pixels, rows);
    if (!(found < margin * least)) {
      return false;
    }
    least = found;
    best = {pixels, rows};
    return true;
  };
  for (const int near : {block - 1, block - across_, block, block + across_ + 1}) {
    if (near >= 0 && near < std::ssize(vectors_)) {
      consider(vectors_[near].pixels, vectors_[near].rows, 0.96F);
    }
  }
  for (const int stride : {8, 4, 2, 1}) {
    for (bool moved = true; moved;) {
      const Vector from = best;
      moved = false;
      for (const auto& [right, down] : {std::pair{1, 0}, {-1, 0}, {0, 1}, {0, -1}}) {
        moved |= consider(from.pixels + stride * right, from.rows + stride * down, 0.92F);
      }
    }
  }
  // Near its least, the squared difference is a parabola.
  const double before = square(difference(best.pixels - 1, best.rows));
  const double after = square(difference(best.pixels + 1, best.rows));
  const double curve = before + after - 2 * square(least);
  if (std::isfinite(curve) && curve > 0.2 * square(least)) {
    best.fraction = static_cast<float>(std::clamp((before - after) / (2 * curve), -0.5, 0.5));
  }
  return best;
}

void BlockMotion::find(const FloatPlane& own, const FloatPlane& other) {
  across_ = (own.width() + block_pixels - 1) / block_pixels;
  vectors_.resize(std::size_t{1} * across_ * ((own.height() + block_rows - 1) / block_rows));
  for (int block = 0; block < std::ssize(vectors_); ++block) {
    vectors_[block] = search(own, other, block);
  }
}

void BlockMotion::fetch(const FloatPlane& other, int step, int row, std::span<float> out) const {
  for (int column = 0; column < across_; ++column) {
    const Vector& vector = vectors_[row / block_rows * across_ + column];
    const int first = column * block_pixels / step;
    const float shift = (static_cast<float>(vector.pixels) + vector.fraction) / static_cast<float>(step);
    const float whole = std::floor(shift);
    shift_cubic(other.at(first + static_cast<int>(whole), row + vector.rows), shift - whole,
                {out.data() + first, static_cast<std::size_t>((column + 1) * block_pixels / step - first)});
  }
}

}  // namespace cvbs
