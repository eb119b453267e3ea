#pragma once

#include <algorithm>
#include <span>

#include "cvbs/dsp/aligned.hpp"
#include "cvbs/dsp/kernels.hpp"

namespace cvbs {

/// A line of working samples with spare room at both ends, so that filters and whole vectors may overrun it. It
/// starts on a cache line.
class Row {
 public:
  static constexpr int margin = 64;

  Row() = default;
  explicit Row(std::size_t size) : values_(size + std::size_t{2} * margin) {}

  [[nodiscard]] std::size_t size() const { return values_.size() - std::size_t{2} * margin; }
  float* data() { return &values_[margin]; }
  [[nodiscard]] const float* data() const { return &values_[margin]; }
  std::span<float> span() { return {data(), size()}; }
  [[nodiscard]] std::span<const float> span() const { return {data(), size()}; }
  /// The row and `extra` samples on each side of it.
  std::span<float> widened(int extra) { return {data() - extra, size() + std::size_t{2} * extra}; }
  /// Fills the spare room with the first and last samples.
  void repeat_ends() {
    std::fill_n(values_.begin(), margin, span().front());
    std::fill_n(values_.rbegin(), margin, span().back());
  }

 private:
  AlignedFloats values_;
};

}  // namespace cvbs
