#pragma once

#include "cvbs/capture/layout.hpp"
#include "cvbs/dsp/stage.hpp"

namespace cvbs {

/// Bytes of a known layout to blocks of samples, timed from the capture's first.
class Unpacker {
 public:
  Unpacker(const Layout& layout, Output& output) : layout_(layout), output_(output) {}

  /// Whole packings, which start at this byte of the capture and follow on from the last.
  void push(std::int64_t byte, Bytes bytes);
  /// Writes the block in hand, however short.
  void flush();

 private:
  Layout layout_;
  Output& output_;
  WritableBlock writable_;
  std::size_t filled_ = 0;
  std::int64_t end_sample_ = 0;
};

}  // namespace cvbs
