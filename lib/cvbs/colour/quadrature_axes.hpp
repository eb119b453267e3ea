// NTSC and PAL both send U sin φ + s·V cos φ. This is all that tells them apart (SMPTE 170M §9, BT.1700 part B).
#pragma once

#include <cstdint>

namespace cvbs {

struct QuadratureAxes {
  bool v_switch;        ///< s is +1 and −1 on alternate lines; otherwise it is always +1.
  double burst_cycles;  ///< The burst's phase from the +U axis where s is +1.

  [[nodiscard]] double burst_angle_cycles(bool v_inverted) const { return v_inverted ? -burst_cycles : burst_cycles; }
  /// In the standard's own sequence. Frames count from 0 at colour field 1.
  [[nodiscard]] bool v_inverted(std::int64_t frame, int line) const { return v_switch && (frame + line - 1) % 2 != 0; }
  /// From a line, or a frame, to the next that has the same s.
  [[nodiscard]] int period() const { return v_switch ? 2 : 1; }
};

inline constexpr QuadratureAxes ntsc_axes{.v_switch = false, .burst_cycles = 0.5};
inline constexpr QuadratureAxes pal_axes{.v_switch = true, .burst_cycles = 0.375};

}  // namespace cvbs
