#pragma once

#include <map>

#include "cvbs/dsp/frame_view.hpp"
#include "cvbs/dsp/row.hpp"
#include "cvbs/dsp/stage.hpp"

namespace cvbs {

/// Luminance signal-to-noise ratio (ITU-R BT.1439), from the quietest lines of the vertical interval. It keeps each
/// line's autocorrelation, from which the power under any weighting follows.
class NoiseMeter {
 public:
  explicit NoiseMeter(const Standard& standard);

  void add(const FrameView& frame, int line);
  /// Adds `snr` and `snr-weighted`, and starts afresh.
  void report(Reading& reading);

 private:
  static constexpr std::size_t lags = 32;
  using Lags = std::array<double, lags>;
  struct Sums {
    Lags products{};
    double lines = 0;
  };

  LineSpan span_;
  Lags flat_{};
  Lags weighted_{};
  Row row_;
  std::map<int, Sums> lines_;
};

}  // namespace cvbs
