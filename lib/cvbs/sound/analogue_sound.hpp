#pragma once

#include <optional>
#include <utility>

#include "cvbs/radio/band_selector.hpp"
#include "cvbs/radio/feed.hpp"
#include "cvbs/sound/cx_expander.hpp"
#include "cvbs/sound/sound_decoder.hpp"
#include "cvbs/sound/sound_resampler.hpp"

namespace cvbs {

/// The analogue sound beside a picture's carrier: a broadcast's one channel, or a disc's two. Full deviation is half of
/// full scale, and a channel whose carrier is missing is silent. Where AC-3 has taken the place of a disc's right
/// channel, both have the left.
class AnalogueSound : public SoundDecoder {
 public:
  /// A step of the discriminator's output, before de-emphasis and with any pilot still in it.
  using DeviationListener = std::function<void(std::span<const float> deviation, double rate_hz)>;

  AnalogueSound(const Tuning& tuning, Output& output, DeviationListener on_deviation = {});

  void push(const Block& block) override;
  void finish() override;
  void follow(const Tuning& tuning) override;

 private:
  struct Channel {
    BandSelector selector;
    double carrier_hz = 0;
    double emphasised = 0;  ///< The de-emphasis filter's state.
    double offset = 0;      ///< What mistuning adds.
    int steps_heard = 0;
    std::int64_t last_heard = 0;  ///< The step.
  };

  void tune();
  void take(const float* first, std::size_t count);
  void send();
  void demodulate(Channel& channel, const float* first, std::vector<float>& out);
  void note_presence(Channel& channel, bool is_there);
  void expand(std::span<float> left, std::span<float> right);

  Tuning tuning_;
  Output& output_;
  DeviationListener on_deviation_;
  int decimation_;
  double rate_hz_;  ///< Once decimated.
  std::vector<Channel> channels_;
  Feed feed_;
  SoundResampler resampler_;
  ComplexRow rf_;
  Row sizes_, values_;
  std::int64_t steps_ = 0;
  bool has_been_lost_ = false;
  std::optional<double> origin_ns_;
  std::array<CxControl, 2> cx_{CxControl(sound_rate_hz), CxControl(sound_rate_hz)};
};

}  // namespace cvbs
