// A worn deck, a poor cable and an ADC: frames in, a free-running capture out.
#pragma once

#include "cvbs/dsp/interpolator.hpp"
#include "cvbs/dsp/stage.hpp"
#include "cvbs/generate/source_model.hpp"
#include "cvbs/picture/remodulator.hpp"

namespace cvbs {

class Channel : public Stage {
 public:
  Channel(const StreamFormat& format, const ChannelSettings& settings, Output& output);

  /// Everything but the rate, the seed, `console` and `square_wave`.
  void adjust(const ChannelSettings& settings);
  void push(const Block& frame) override;
  void finish() override;
  [[nodiscard]] double latency_lines() const override { return format_.scan().lines; }
  /// When the output will have reached so many frames past the end of the input so far, but for wow.
  [[nodiscard]] double output_ns(double frames_on) const;

 private:
  [[nodiscard]] double signal_s(double time_s) const;
  [[nodiscard]] double heads_passed(double position) const;
  [[nodiscard]] double position_at(double time_s, double heads) const;
  Block steady_the_subcarrier(const Block& frame);
  void add_harmonic(double from, double to, std::span<float> samples);
  void run();
  void impair(std::span<float> samples, int channel);
  void drop_out(std::span<float> samples);

  StreamFormat format_;
  ChannelSettings settings_;
  Output& output_;
  double rate_hz_;
  SampleWindow window_;
  SampleWindow chroma_;  ///< The chroma alone, while square waves are wanted.
  SourceModel source_;
  Interpolator interpolator_;
  Remodulator remodulator_;
  Noise noise_;
  std::mt19937 random_;
  std::array<double, 2> wander_phases_{};
  std::array<double, most_channels> capacitor_{};
  std::int64_t written_ = 0;
  std::int64_t dropout_left_ = 0;
  double origin_ns_ = 0;
  std::vector<float> channel_, sine_, cosine_;
};

}  // namespace cvbs
