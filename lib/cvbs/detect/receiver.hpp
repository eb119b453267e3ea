#pragma once

#include "cvbs/radio/rf_demodulator.hpp"
#include "cvbs/sound/sound_decoder.hpp"

namespace cvbs {

/// Of a tape's, only the luma.
std::unique_ptr<CarrierDemodulator> make_carrier_demodulator(const Tuning& tuning);

/// By which the picture of a live stream is held back.
double demodulator_latency_ns(Modulation modulation);

/// Gives each block of RF to the stages that a tuning calls for: one for the picture, and those for its sound.
class Receiver : public Stage {
 public:
  /// Sound is decoded only if it has an output. With a second thread, the picture is demodulated there, some
  /// milliseconds ahead of what is written on the caller's.
  Receiver(const Tuning& tuning, Output& video, Output* sound, bool has_second_thread, bool live);

  void push(const Block& block) override;
  void finish() override;
  /// From the next block on, with no break in the picture.
  void set_sound(const SoundCarriers& carriers);

 private:
  /// What the demodulator made of a piece of the input, which waits to be written.
  struct Piece {
    Block input;  ///< For the sound.
    std::vector<std::variant<Reading, Block>> picture;
    std::optional<Tuning> tuning;  ///< At the end of a step.
  };

  void start_sound();
  void demodulate_waiting();
  void write(std::vector<Piece>& pieces);

  Output& video_;
  Output* sound_;
  std::vector<Piece> ready_;
  CallbackOutput to_ready_;
  std::unique_ptr<PictureDemodulator> demodulator_;
  std::vector<std::unique_ptr<SoundDecoder>> sound_decoders_;
  std::size_t step_samples_;  ///< Of all channels, as are the counts below.
  std::size_t batch_samples_;
  std::vector<Block> waiting_;
  std::size_t waiting_samples_ = 0;
  std::size_t demodulated_samples_ = 0;
};

}  // namespace cvbs
