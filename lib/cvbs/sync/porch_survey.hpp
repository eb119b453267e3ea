#pragma once

#include <vector>

#include "cvbs/sync/line_profiler.hpp"
#include "cvbs/sync/pulse_meter.hpp"

namespace cvbs {

/// Decides, from a field's worth of lines, whether a source's back porch is at blanking. Both other kinds need clear
/// evidence, because ghosts, overshoot and dropouts also put picture below the porch.
class PorchSurvey {
 public:
  static constexpr std::size_t lines = 320;  ///< More than any field, so that its vertical sync is among them.

  struct Result {
    PorchKind kind;
    double porch;          ///< Above the tip.
    double blanking;       ///< Likewise.
    bool is_exact = true;  ///< Otherwise blanking is judged from the picture.
  };

  /// Gives a result with every `lines`-th line. `known` is the last kind found; `sigma` is the noise in a level.
  std::optional<Result> add(const LineProfile& profile, PorchKind known, double sigma);
  /// For every equalising pulse, whether or not its line is added. No machine that lacks a porch sends any.
  void note_equalising_pulse() { ++equalising_pulses_; }
  void restart();

 private:
  [[nodiscard]] Result conclude(PorchKind known, double sigma) const;
  [[nodiscard]] double quantile_of(float LineProfile::*level, double part) const;
  [[nodiscard]] std::optional<double> porch_of_blank_lines(double porch) const;
  [[nodiscard]] std::optional<double> darkest_picture(double porch) const;

  std::vector<LineProfile> profiles_;
  std::int64_t equalising_pulses_ = 0;
};

}  // namespace cvbs
