#pragma once

#include "cvbs/data/frame_data.hpp"

namespace cvbs {

/// Finds and reads the data lines of frames that come in order. An empty line costs almost nothing, and neither does a
/// test line, which is known by never changing.
class DataReader {
 public:
  explicit DataReader(const StreamFormat& format);
  FrameData read(const FrameView& frame);
  /// Whether this line holds data that passes its checks.
  bool can_read(const FrameView& frame, int line);

 private:
  struct LineMemory {
    std::vector<float> outline;  ///< When it was last tried.
    int failures = 0;
  };

  bool is_worth_trying(LineMemory& memory) const;
  bool read_line(int line, FrameData& data) const;

  const Scan& scan_;
  LineTrace trace_;
  std::vector<float> outline_;  ///< Means of about a microsecond.
  std::vector<LineMemory> memories_;
};

}  // namespace cvbs
