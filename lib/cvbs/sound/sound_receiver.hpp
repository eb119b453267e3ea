#pragma once

#include "cvbs/sound/sound_decoder.hpp"
#include "cvbs/sound/sound_tracks.hpp"

namespace cvbs {

/// By which the tracks of a tuning lag the RF, beyond the few milliseconds of analogue sound.
double sound_latency_ns(const Tuning& tuning, const SoundTracks& tracks);

/// Every sound decoder that a recording calls for. A broadcast's stereo track, once a capture has one, gets the mono
/// sound of the recordings that have none.
class SoundReceiver : public SoundDecoder {
 public:
  SoundReceiver(const Tuning& tuning, SoundTracks& tracks);

  void push(const Block& block) override;
  void finish() override;
  void follow(const Tuning& tuning) override;
  void mark_dropout(double start_ns, double end_ns) override;

  /// For other carriers, from the next block on. A disc's digital decoders are kept, since each holds sound that a new
  /// one would lose.
  void retune(const Tuning& tuning);
  [[nodiscard]] double latency_ns() const { return latency_ns_; }

 private:
  /// The analogue one comes first, since those after it hear it.
  enum Place { analogue, nicam, a2, efm, ac3, places };

  template <class Action>
  void for_each_decoder(const Action& action);

  SoundTracks& tracks_;
  std::optional<TrackOutput> analogue_track_;
  std::array<std::unique_ptr<SoundDecoder>, places> decoders_;
  double latency_ns_ = 0;
};

}  // namespace cvbs
