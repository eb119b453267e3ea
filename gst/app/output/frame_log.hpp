#pragma once

#include "app/output/safe_output.hpp"
#include "support/frame_readings.hpp"

namespace cvbs::app {

/// The CSV file of --log.
class FrameLog {
 public:
  FrameLog(const std::string& path, const Protection& protection) : file_(path, protection) {}

  /// With cvbsmonitor's reading.
  void add(std::int64_t number, const SourceFrame& frame, const ReadingValues& measured);
  void commit() { file_.commit(); }

 private:
  GrowingOutput file_;
};

}  // namespace cvbs::app
