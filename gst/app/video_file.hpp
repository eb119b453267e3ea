#pragma once

#include "support/refs.hpp"

namespace cvbs::app {

/// One output file. It takes frames with the capture's times, and writes them at an even rate.
class VideoFile {
 public:
  virtual ~VideoFile() = default;

  virtual void write(GstBuffer* frame, double start_ns, double end_ns) = 0;
  /// For sound from the capture's own carrier.
  virtual void write_sound(GstSample* /*sound*/) {}
  /// An incomplete file is closed properly, but keeps its ".part". Returns the name that it has.
  virtual std::string finish(bool complete) = 0;
  /// The first frames, which it has from the run that is being resumed.
  [[nodiscard]] virtual std::int64_t kept_frames() const { return 0; }
};

}  // namespace cvbs::app
