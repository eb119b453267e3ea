#pragma once

#include <optional>
#include <utility>

#include "cvbs/dsp/interpolator.hpp"
#include "cvbs/radio/band_selector.hpp"
#include "cvbs/radio/cx_expander.hpp"
#include "cvbs/radio/feed.hpp"
#include "cvbs/radio/tuning.hpp"

namespace cvbs {

inline constexpr int sound_rate_hz = 48000;

/// The analogue sound beside a picture's carrier: a broadcast's one channel, or a disc's two. Full deviation is half of
/// full scale, and a channel whose carrier is missing is silent.
class SoundReceiver {
 public:
  /// Channels are interleaved. The first sample belongs with the first of the capture.
  using OnSound = std::function<void(std::span<const float>)>;

  SoundReceiver(const Tuning& tuning, OnSound on_sound);

  void push(std::span<const float> samples);
  void finish();
  /// Takes up the carrier's drift, and what the disc says.
  void follow(const Tuning& tuning);
  /// When a carrier that had been there first went for a tenth of a second. It is given once.
  std::optional<double> take_first_loss_s() { return std::exchange(first_loss_s_, {}); }

 private:
  struct Channel {
    BandSelector selector;
    double carrier_hz = 0;
    double emphasised = 0;  ///< The de-emphasis filter's state.
    double offset = 0;      ///< What mistuning adds.
    int steps_heard = 0;
    std::int64_t last_heard = 0;  ///< The step.
    std::vector<float> held;
    std::vector<float> out;
  };

  void tune();
  void take(const float* first, std::size_t count);
  void demodulate(Channel& channel, const float* first);
  void note_presence(Channel& channel, bool is_there);
  void expand(std::span<float> sound);

  Tuning tuning_;
  OnSound on_sound_;
  int decimation_;
  double rate_hz_;  ///< Once decimated.
  std::vector<Channel> channels_;
  Feed feed_;
  Interpolator resampler_;
  ComplexRow rf_;
  Row sizes_, values_;
  double position_;  ///< Of the next output, in what is held.
  std::int64_t steps_ = 0;
  bool has_been_lost_ = false;
  std::optional<double> first_loss_s_;
  std::array<CxControl, 2> cx_{CxControl(sound_rate_hz), CxControl(sound_rate_hz)};
  std::vector<float> interleaved_;
};

}  // namespace cvbs
