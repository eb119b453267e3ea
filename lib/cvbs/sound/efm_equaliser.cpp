#include "cvbs/sound/efm_equaliser.hpp"

#include "cvbs/dsp/kernels.hpp"
#include "cvbs/dsp/shapes.hpp"

namespace cvbs {

void EfmEqualiser::apply(const float* in, std::span<float> out) const { convolve(weights_, in - reach, 1, 0, out); }

void EfmEqualiser::add_edge(const float* in, double position, bool rises) {
  const double fraction = position - static_cast<double>(floor_int(position));
  const float* sample = in + floor_int(position) - reach;
  Vector values{};
  for (int tap = 0; tap < taps; ++tap, sample += spacing) {
    const double slope = sample[1] - sample[0];
    values[tap] = sample[0] + fraction * slope;
    slopes_[tap] += rises ? slope : -slope;
  }
  for (int row = 0; row < taps; ++row) {
    for (int column = 0; column < taps; ++column) {
      covariance_[row][column] += values[row] * values[column];
    }
  }
  ++edges_;
}

void EfmEqualiser::adapt() {
  constexpr double fewest_edges = 150;
  constexpr double kept_part = 0.95;
  // A cost on all taps but the middle one keeps the filter from sliding in time, which the clock would follow.
  constexpr double ridge = 0.06;
  constexpr int middle = taps / 2;
  if (edges_ < fewest_edges || !(slopes_[middle] > 0)) {
    return;
  }
  std::array<Vector, taps> matrix = covariance_;
  Vector solution = slopes_;
  for (int tap = 0; tap < taps; ++tap) {
    matrix[tap][tap] += (tap == middle ? 1e-6 : ridge) * covariance_[0][0] + 1e-30;
  }
  // Gauss-Jordan. The matrix is positive definite, so it needs no pivoting.
  for (int pivot = 0; pivot < taps; ++pivot) {
    for (int row = 0; row < taps; ++row) {
      const double factor = row == pivot ? 0 : matrix[row][pivot] / matrix[pivot][pivot];
      for (int column = pivot; column < taps; ++column) {
        matrix[row][column] -= factor * matrix[pivot][column];
      }
      solution[row] -= factor * solution[pivot];
    }
  }
  double slope = 0;
  for (int tap = 0; tap < taps; ++tap) {
    solution[tap] /= matrix[tap][tap];
    slope += solution[tap] * slopes_[tap];
  }
  const double gain = slopes_[middle] / slope;
  for (int tap = 0; tap < taps; ++tap) {
    weights_[std::size_t{1} * tap * spacing] = static_cast<float>(gain * solution[tap]);
    slopes_[tap] *= kept_part;
    std::ranges::for_each(covariance_[tap], [](double& value) { value *= kept_part; });
  }
  edges_ *= kept_part;
}

}  // namespace cvbs
