#pragma once

#include <deque>

#include "av/encoder.hpp"
#include "cvbs/dsp/parallel.hpp"

namespace cvbs::av {

/// Shares the encoding of pictures among threads. The master's frames and slices stand alone, so they are encoded in
/// the pool, several frames at a time where there are many threads. Other encoders have threads of their own.
class PictureEncoder {
 public:
  PictureEncoder(const Coding& coding, const GstVideoInfo& video, AVRational rate, int threads);
  PictureEncoder(const PictureEncoder&) = delete;
  PictureEncoder& operator=(const PictureEncoder&) = delete;

  [[nodiscard]] AVCodecContext& context() const { return encoders_.front().context(); }
  /// Packets come in order, but perhaps only in a later call.
  void encode(Frame frame, const PacketTaker& take);
  void finish(const PacketTaker& take);

 private:
  void take_oldest(const PacketTaker& take);

  int slice_threads_;
  std::vector<Encoder> encoders_;  ///< Taken in turn.
  std::size_t started_ = 0;
  std::deque<Pending<std::vector<Packet>>> pending_;
};

}  // namespace cvbs::av
