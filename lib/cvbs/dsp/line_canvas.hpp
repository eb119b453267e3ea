#pragma once

#include <span>

#include "cvbs/standard/standard.hpp"

namespace cvbs {

/// Samples of one line of a frame on the locked grid, addressed by time from the line's 0H.
struct LineCanvas {
  std::span<float> samples;
  double zero_h;  ///< In samples from the first.
  double samples_per_us;

  [[nodiscard]] double time_us(std::ptrdiff_t sample) const {
    return (static_cast<double>(sample) - zero_h) / samples_per_us;
  }
  /// Adds a pulse whose sine-squared edges, `edge_us` from end to end, are centred on the ends of `span`.
  void add_pulse(Interval span, double edge_us, double height) const;
  /// Multiplies by such a pulse of height 1, and does the same to other planes of the line.
  void keep_only(Interval span, double edge_us, std::initializer_list<float*> others = {}) const;
};

}  // namespace cvbs
