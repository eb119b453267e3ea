#pragma once

#include "cvbs/radio/carrier_demodulator.hpp"
#include "cvbs/radio/disc_monitor.hpp"
#include "cvbs/radio/feed.hpp"
#include "cvbs/radio/picture_demodulator.hpp"

namespace cvbs {

/// Gives what one carrier holds, which is composite video unless it is a tape's.
class RfDemodulator : public PictureDemodulator {
 public:
  /// A step and its margin, which is all that a live stream is held back by.
  static constexpr double latency_ns = 1.2e6;

  RfDemodulator(std::unique_ptr<CarrierDemodulator> carrier, Output& output);

  void push(const Block& block) override;
  void finish() override;

  [[nodiscard]] std::size_t step() const override { return carrier_->step(); }
  [[nodiscard]] Tuning tuning() const override;
  void set_sound(const SoundCarriers& sound) override { carrier_->set_sound(sound); }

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
