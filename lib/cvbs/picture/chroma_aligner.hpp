#pragma once

#include "cvbs/dsp/averages.hpp"
#include "cvbs/dsp/frame_view.hpp"
#include "cvbs/dsp/line_probe.hpp"

namespace cvbs {

/// Finds how late chroma is from the modulated pulse of a test line, which has come the same way as the picture. A
/// transmitter of system M, B or G sends chroma 170 ns early, for a television's filter to put back.
class ChromaAligner {
 public:
  explicit ChromaAligner(const StreamFormat& format);

  /// Frames must come in order.
  void take(const FrameView& frame);
  /// The delay that puts chroma back on its luma. It is 0 with no test line, or where noise could explain the error.
  [[nodiscard]] double correction_ns() const { return corrects_ ? -lateness_ns_.value() : 0; }

 private:
  static constexpr int memory = 256;  ///< Pulses, which come once or twice a frame.

  bool measure(const LineProbe& line, double subcarrier_mhz);

  StreamFormat format_;
  bool listens_;
  LineSpan span_;
  std::vector<float> samples_;
  RunningMean<> lateness_ns_{memory};
  RunningMean<> variance_{memory};  ///< Of one reading, in ns².
  int frames_without_ = 0;
  bool corrects_ = false;
};

}  // namespace cvbs
