#pragma once

#include <deque>

#include "cvbs/radio/rf_demodulator.hpp"
#include "cvbs/sound/sound_receiver.hpp"

namespace cvbs {

/// Of a tape's, only the luma.
std::unique_ptr<CarrierDemodulator> make_carrier_demodulator(const Tuning& tuning);

/// By which the picture of a live stream is held back.
double demodulator_latency_ns(Modulation modulation);

/// Gives each block of RF to the stages that a tuning calls for: one for the picture, and those for its sound. The
/// picture is held back until the sound of its time has been written, so that nothing downstream waits for one behind
/// the other.
class Receiver : public Stage {
 public:
  /// Sound is decoded only if it has tracks to go in. With a second thread, the picture is demodulated there, some
  /// milliseconds ahead of what is written on the caller's.
  Receiver(const Tuning& tuning, Output& video, SoundTracks* tracks, bool has_second_thread, bool live);

  void push(const Block& block) override;
  void finish() override;
  /// From the next block on, with no break in the picture.
  void set_sound(const SoundCarriers& carriers);

 private:
  using PictureItem = std::variant<Reading, Block>;
  /// What the demodulator made of a piece of the input, which waits to be written.
  struct Piece {
    Block input;  ///< For the sound.
    std::vector<PictureItem> picture;
    std::optional<Tuning> tuning;  ///< At the end of a step.
  };

  void demodulate_waiting();
  void write(std::vector<Piece>& pieces);
  void mark_dropouts(const Block& video);
  void write_picture_until(double time_ns);

  Output& video_;
  SoundTracks* tracks_;
  std::vector<Piece> ready_;
  CallbackOutput to_ready_;
  std::unique_ptr<PictureDemodulator> demodulator_;
  std::optional<SoundReceiver> sound_;
  std::deque<PictureItem> held_picture_;
  std::size_t step_samples_;  ///< Of all channels, as are the counts below.
  std::size_t batch_samples_;
  std::vector<Block> waiting_;
  std::size_t waiting_samples_ = 0;
  std::size_t demodulated_samples_ = 0;
};

}  // namespace cvbs
