#pragma once

#include <functional>

#include "av/container.hpp"
#include "av/libav.hpp"
#include "support/embedded_sound.hpp"

struct AVAudioFifo;
struct SwrContext;

namespace cvbs::av {

using PacketTaker = std::function<void(Packet)>;

/// One of libavcodec's. Its packets are timed in its context's time base.
class Encoder {
 public:
  /// `describe` fills in the context before it is opened.
  Encoder(const char* name, const char* options, const std::function<void(AVCodecContext&)>& describe);
  static Encoder for_pictures(const Coding& coding, const GstVideoInfo& video, AVRational rate);

  [[nodiscard]] AVCodecContext& context() const { return *context_; }
  /// A null frame ends the stream.
  void encode(const AVFrame* frame, const PacketTaker& take) const;

 private:
  Owned<AVCodecContext, avcodec_free_context> context_;
};

/// Takes a track's floats to what a container holds.
class SoundEncoder {
 public:
  /// It is played faster by `speed`.
  SoundEncoder(const Coding& coding, const gst::SoundFeed::Track& track, AVRational speed);

  [[nodiscard]] AVCodecContext& context() const { return encoder_.context(); }
  void encode(std::span<const float> samples, const PacketTaker& take);
  void finish(const PacketTaker& take);

 private:
  [[nodiscard]] Frame new_sound_frame(int samples) const;
  void convert(const float* samples, int count);
  void encode_held(int fewest, const PacketTaker& take);

  Encoder encoder_;
  int channels_;
  std::unique_ptr<SwrContext, void (*)(SwrContext*)> converter_;
  std::unique_ptr<AVAudioFifo, void (*)(AVAudioFifo*)> held_;
  std::int64_t next_sample_;
};

}  // namespace cvbs::av
