#pragma once

#include "cvbs/radio/carrier_demodulator.hpp"
#include "cvbs/radio/carrier_watch.hpp"
#include "cvbs/radio/disc_monitor.hpp"
#include "cvbs/radio/sound_receiver.hpp"

namespace cvbs {

/// Blocks of I/Q or of a disc's RF in; blocks of composite video out, and a reading of the carrier ten times a second.
class Receiver : public Stage {
 public:
  /// A step of the demodulator and its margin, which is all that a live stream is held back by.
  static constexpr double latency_ns = 1.2e6;

  /// Sound is decoded only if there is an `on_sound`. Its blocks have interleaved channels, at sound_rate_hz.
  /// With a second thread, the picture is demodulated there, some milliseconds ahead of what is written on the
  /// caller's.
  Receiver(const Tuning& tuning, Output& output, std::function<void(const Block&)> on_sound = {},
           bool has_second_thread = false);

  void push(const Block& block) override;
  void finish() override;
  /// As it has been followed so far.
  [[nodiscard]] const Tuning& tuning() const { return demodulator_->tuning(); }

 private:
  /// All that waits to be written after a piece of the input, in its order.
  struct Piece {
    Block input;  ///< For the sound.
    std::optional<Reading> reading;
    std::string doubt;
    Block video;
    std::optional<Tuning> tuning;  ///< At the end of a step.
  };

  void demodulate_waiting();
  void demodulate(const Block& block, std::vector<Piece>& pieces);
  void write(std::vector<Piece>& pieces);
  void take(const float* first, std::size_t count, Piece& piece);
  void tell_of_lost_sound();
  void watch_disc(const Block& video);
  void send_sound(std::span<const float> samples);

  Output& output_;
  std::function<void(const Block&)> on_sound_;
  std::unique_ptr<CarrierDemodulator> demodulator_;
  Feed feed_;
  CarrierWatch watch_;
  std::optional<SoundReceiver> sound_;
  std::optional<DiscMonitor> monitor_;
  DiscSound disc_sound_;
  int sound_channels_;
  std::size_t batch_samples_;  ///< Of all channels; 0 with no second thread.
  std::vector<Block> waiting_;
  std::size_t waiting_samples_ = 0;
  std::vector<Piece> ready_;
  std::optional<double> origin_ns_;
  std::size_t pushed_ = 0;  ///< Of all channels.
  std::int64_t steps_ = 0;
  std::int64_t taken_ = 0;  ///< Samples of each channel.
  std::int64_t sound_sent_ = 0;
};

}  // namespace cvbs
