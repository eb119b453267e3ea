#pragma once

#include "cvbs/sound/sound_decoder.hpp"

namespace cvbs {

/// One unbroken run of sound from decoders that come and go with a capture's recordings. It is silent where there is
/// none.
class SoundTrack : public Output {
 public:
  /// The decoders' doubts go to `remarks`.
  SoundTrack(int channels, double start_ns, std::function<void(const Block&)> on_sound, Output& remarks)
      : channels_(channels), start_ns_(start_ns), on_sound_(std::move(on_sound)), remarks_(remarks) {}

  [[nodiscard]] int channels() const { return channels_; }
  /// What overlaps the sound so far is left out.
  void write(Block block) override;
  void pad_until(double time_ns);
  void report(const Reading& reading) override { remarks_.report(reading); }
  void doubt(const Remark& remark) override { remarks_.doubt(remark); }

 private:
  [[nodiscard]] std::int64_t sample_at(double time_ns) const;
  void send(Block block);

  int channels_;
  double start_ns_;
  std::function<void(const Block&)> on_sound_;
  Output& remarks_;
  std::int64_t sent_ = 0;  ///< Samples of each channel.
};

}  // namespace cvbs
