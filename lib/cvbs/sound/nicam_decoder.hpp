#pragma once

#include <deque>

#include "cvbs/dsp/interpolator.hpp"
#include "cvbs/radio/feed.hpp"
#include "cvbs/sound/nicam_framer.hpp"
#include "cvbs/sound/sample_concealer.hpp"
#include "cvbs/sound/sound_decoder.hpp"
#include "cvbs/sound/sound_tracks.hpp"

namespace cvbs {

/// NICAM 728, as stereo or as the first language, and a second language on a track of its own. It fades to the analogue
/// carrier's sound just before errors would be heard, and comes back once they have stayed away.
class NicamDecoder : public SoundDecoder {
 public:
  static constexpr double latency_ns = 18e6;

  NicamDecoder(const Tuning& tuning, SoundTracks& tracks);

  void push(const Block& block) override;
  void finish() override;
  void follow(const Tuning& tuning) override;
  void hear_mono(const Block& sound) override { mono_.append(sound); }

 private:
  struct Channel {
    SampleConcealer concealer;
    nicam::Emphasis emphasis;
  };
  /// What a few frames add up to.
  struct Batch {
    std::vector<float> stereo, second;
    int bad_samples = 0;
    int analogue_samples = 0;
  };

  void take(const float* first);
  void send(std::size_t frames_kept);
  bool is_usable();
  [[nodiscard]] std::vector<float> analogue_until(double end_ns, std::size_t count) const;
  void play_sample(std::size_t sample, float analogue, Batch& batch);
  void play_frame(Batch& batch);

  SoundTracks& tracks_;
  double offset_hz_;  ///< From the vision carrier; negative in a mirrored spectrum.
  double vision_hz_;
  QpskDemodulator demodulator_;
  Feed feed_;
  NicamFramer framer_;
  std::optional<double> origin_ns_;
  std::deque<NicamSound> frames_;
  double played_ns_ = 0;
  SampleWindow mono_{{.rate = {sound_rate_hz, 1}}};
  Interpolator resampler_{{.taps = 48, .phase_bits = 9, .cutoff = 15.5e3 / sound_rate_hz, .kaiser_beta = 7}};
  std::array<Channel, 3> channels_;

  double error_rate_ = 0;  ///< Of the latest words.
  int frames_to_wait_ = 0;
  float nicam_part_ = 0;
  bool has_been_heard_ = false;
  bool has_second_language_;
};

}  // namespace cvbs
