#pragma once

#include "app/safe_output.hpp"
#include "app/source_frames.hpp"

namespace cvbs::app {

/// The CSV file of --log.
class FrameLog {
 public:
  FrameLog(const std::string& path, const Protection& protection) : file_(path, protection) {}

  void add(std::int64_t number, const SourceFrame& frame);
  void commit() { file_.commit(); }

 private:
  GrowingOutput file_;
};

}  // namespace cvbs::app
