#pragma once

#include "av/encoder.hpp"
#include "support/embedded_sound.hpp"

namespace cvbs::av {

/// One track of a file's sound. Its packets are timed in its context's time base.
class SoundStream {
 public:
  /// Samples are encoded as the container has them, and played faster by `speed`. A coded track is copied.
  static std::unique_ptr<SoundStream> create(const Coding& coding, const gst::SoundFeed::Track& track,
                                             AVRational speed);
  virtual ~SoundStream() = default;

  [[nodiscard]] virtual AVCodecContext& context() const = 0;
  /// What the track has of the latest picture.
  virtual void write(const gst::SoundFeed::Track& track, const PacketTaker& take) = 0;
  virtual void finish(const PacketTaker& /*take*/) {}
};

}  // namespace cvbs::av
