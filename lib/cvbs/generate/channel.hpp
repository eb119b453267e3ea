// A worn deck, a poor cable and an ADC: frames in, a free-running capture out.
#pragma once

#include "cvbs/dsp/interpolator.hpp"
#include "cvbs/dsp/stage.hpp"
#include "cvbs/generate/noise.hpp"
#include "cvbs/picture/remodulator.hpp"

namespace cvbs {

struct ChannelSettings {
  double rate_hz = 315e6 / 11;
  int seed = 0;
  double speed_error_ppm = 0;
  double wow_ns = 0;  ///< Peak.
  double wow_hz = 29.97;
  double flutter_ns = 0;  ///< Peak.
  double flutter_hz = 230;
  double skew_ns = 0;  ///< Positive makes the line at the head switch long.
  bool colour_under = false;
  double noise = 0;  ///< Rms over the whole band.
  double hum = 0;    ///< Peak.
  double hum_hz = 50;
  double coupling_ms = 0;  ///< Time constant of a coupling capacitor; 0 for none.
  double dropouts_per_second = 0;
};

class Channel : public Stage {
 public:
  Channel(const StreamFormat& format, const ChannelSettings& settings, Output& output);

  /// Everything but the rate and the seed.
  void adjust(const ChannelSettings& settings) { settings_ = settings; }
  void push(const Block& frame) override;
  void finish() override;
  [[nodiscard]] double latency_lines() const override { return format_.scan().lines; }

 private:
  [[nodiscard]] double signal_s(double time_s) const;
  [[nodiscard]] double heads_passed(double position) const;
  [[nodiscard]] double position_at(double time_s, double heads) const;
  Block steady_the_subcarrier(const Block& frame);
  void run();
  void impair(std::span<float> samples, int channel);
  void drop_out(std::span<float> samples);

  StreamFormat format_;
  ChannelSettings settings_;
  Output& output_;
  double rate_hz_;
  SampleWindow window_;
  Interpolator interpolator_;
  Remodulator remodulator_;
  Noise noise_;
  std::mt19937 random_;
  std::array<double, 2> wander_phases_{};
  std::array<double, most_channels> capacitor_{};
  std::int64_t written_ = 0;
  std::int64_t dropout_left_ = 0;
  double origin_ns_ = 0;
  std::vector<float> channel_;
};

}  // namespace cvbs
