#pragma once

#include "cvbs/capture/layout.hpp"
#include "cvbs/dsp/stage.hpp"

namespace cvbs {

/// Who else hears from a capture. Either may be empty.
struct CaptureListeners {
  std::function<void(const Block&)> on_samples;  ///< As the ADC gave them, before any demodulation.
  std::function<void(const Block&)> on_sound;    ///< As in Receiver.
};

/// Bytes of a known layout to blocks of video, timed from the capture's first sample.
class Unpacker {
 public:
  Unpacker(const Layout& layout, Output& output, const CaptureListeners& listeners = {}, int threads = 1);

  /// Whole packings, which start at this byte of the capture and follow on from the last.
  void push(std::int64_t byte, Bytes bytes);
  /// Writes the block in hand, however short.
  void flush();
  /// Also what a demodulator holds. Nothing may be pushed afterwards.
  void finish();

 private:
  Layout layout_;
  int channels_;
  Output& output_;
  std::function<void(const Block&)> on_samples_;
  std::unique_ptr<Stage> receiver_;
  WritableBlock writable_;
  std::size_t filled_ = 0;
  std::int64_t end_sample_ = 0;
};

}  // namespace cvbs
