#pragma once

#include <optional>

#include "cvbs/colour/quadrature_axes.hpp"
#include "cvbs/standard/standard.hpp"

namespace cvbs {

/// Names the colour frame from the subcarrier's phase at 0H (SMPTE 170M §13.2, BT.1700).
class ColourSequence {
 public:
  struct Place {
    int frame;  ///< From 0.
    double sc_h_cycles;
  };

  ColourSequence(const Standard& standard, const QuadratureAxes& axes) : standard_(&standard), axes_(axes) {}

  /// Counts on from the last line, and changes its mind only when SC-H is well past ±90°, where two frames fit
  /// equally well.
  Place follow(int number, double zero_h_cycles, bool v_inverted);
  void forget() { frame_.reset(); }

 private:
  const Standard* standard_;
  QuadratureAxes axes_;
  std::optional<int> frame_;
  int last_number_ = 0;
};

}  // namespace cvbs
