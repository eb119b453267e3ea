#pragma once

#include "cvbs/dsp/stage.hpp"
#include "cvbs/radio/carrier_demodulator.hpp"
#include "cvbs/radio/disc_monitor.hpp"
#include "cvbs/radio/feed.hpp"

namespace cvbs {

/// Blocks of RF in; blocks of composite video out, and a reading of the carrier ten times a second.
class RfDemodulator : public Stage {
 public:
  /// A step and its margin, which is all that a live stream is held back by.
  static constexpr double latency_ns = 1.2e6;

  RfDemodulator(const Tuning& tuning, Output& output);

  void push(const Block& block) override;
  void finish() override;

  /// The tuning changes only once in so many samples of each channel.
  [[nodiscard]] std::size_t step() const { return carrier_->step(); }
  /// As it has been followed so far.
  [[nodiscard]] Tuning tuning() const;
  /// Keeps other sound carriers out of the picture from here on.
  void set_sound(const SoundCarriers& sound) { carrier_->set_sound(sound); }

 private:
  void take(const float* first, std::size_t count);
  void watch_disc(const Block& video);

  Output& output_;
  std::unique_ptr<CarrierDemodulator> carrier_;
  Feed feed_;
  std::optional<DiscMonitor> monitor_;
  DiscSound disc_sound_;
  std::optional<double> origin_ns_;
  std::int64_t steps_ = 0;
  std::int64_t taken_ = 0;  ///< Samples of each channel.
};

}  // namespace cvbs
