#pragma once

#include "cvbs/capture/layout.hpp"
#include "cvbs/dsp/lazy_samples.hpp"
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
  /// If `lazy`, blocks of one channel of plain video are lazy, if 16 bits hold their samples.
  Unpacker(const Layout& layout, Output& output, const CaptureListeners& listeners = {}, int threads = 1,
           bool lazy = false);

  /// Whole packings, which start at this byte of the capture and follow on from the last.
  void push(std::int64_t byte, Bytes bytes);
  /// Writes the block in hand, however short.
  void flush();
  /// Also what a demodulator holds. Nothing may be pushed afterwards.
  void finish();

 private:
  [[nodiscard]] std::size_t block_samples() const;
  void unpack(Bytes bytes, std::size_t count);
  void keep(Bytes bytes, Word word);

  Layout layout_;
  int channels_;
  Output& output_;
  std::function<void(const Block&)> on_samples_;
  std::unique_ptr<Stage> receiver_;
  bool is_lazy_;                      ///< Until a sample comes that needs more than 16 bits.
  std::optional<WordCoding> coding_;  ///< Empty unless the words are kept as they are.
  WritableBlock writable_;            ///< Those words, or else floats.
  std::size_t filled_ = 0;
  std::int64_t end_sample_ = 0;
};

}  // namespace cvbs
