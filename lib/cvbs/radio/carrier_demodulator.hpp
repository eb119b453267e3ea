#pragma once

#include <memory>
#include <utility>

#include "cvbs/dsp/damage_queue.hpp"
#include "cvbs/dsp/interpolator.hpp"
#include "cvbs/radio/band_selector.hpp"
#include "cvbs/radio/tuning.hpp"

namespace cvbs {

/// Turns a carrier into video with sync going down, about a millisecond at a time. Where the carrier is lost, the
/// samples are whatever the detector gave, and are marked.
class CarrierDemodulator {
 public:
  virtual ~CarrierDemodulator() = default;

  /// Input samples of each channel in a step, and those that are read on each side of it.
  [[nodiscard]] std::size_t step() const { return count_ * tuning_.decimation(); }
  [[nodiscard]] std::size_t margin() const { return lead_ * tuning_.decimation() + selector_.margin(); }
  [[nodiscard]] std::size_t video_step() const { return count_ * tuning_.interpolation(); }

  /// `video` holds video_step() samples.
  virtual void demodulate(const float* first, std::span<float> video) = 0;
  /// Those of the last step's samples that had no carrier.
  std::vector<DamagedSpan> take_losses() { return merged(std::exchange(losses_, {})); }
  /// As it has been followed so far.
  [[nodiscard]] const Tuning& tuning() const { return tuning_; }
  /// The carrier's amplitude, where full scale is 1.
  [[nodiscard]] double level() const { return level_; }
  /// These take effect from the next step.
  void set_optics(double optics) {
    tuning_.optics = optics;
    tune();
  }
  void set_sound(const SoundCarriers& sound) {
    tuning_.sound = sound;
    tune();
  }

 protected:
  /// `lead_s` is what later filters need on each side of a step.
  CarrierDemodulator(const Tuning& tuning, double selector_reach_s, double lead_s);

  /// Fills `rf_` for the step and its leads.
  void select(const float* first);
  /// Designs the selector's filter for `tuning_`.
  virtual void tune() = 0;
  /// Now and then, moves the receiver's spike towards what estimate() finds in a step of I and Q.
  void follow_spike(const float* first,
                    const std::function<std::optional<std::complex<double>>(std::span<const float>)>& estimate);
  /// Fills `out` from `in`, which has a lead on each side, at the video's rate.
  void interpolate(const float* in, std::span<float> out) const;

  /// Marks samples [first, end) of `rf_` as lost, as far as they lie in the step.
  void mark_loss(std::int64_t first, std::int64_t end);

  Tuning tuning_;
  std::size_t count_;  ///< Samples in a step, once decimated.
  std::size_t lead_;
  BandSelector selector_;
  ComplexRow rf_;
  double level_ = 0;

 private:
  std::int64_t steps_ = 0;
  std::vector<DamagedSpan> losses_;
  Interpolator upsampler_{{.taps = 32, .phase_bits = 8, .cutoff = 0.5, .kaiser_beta = 4.5}};
};

std::unique_ptr<CarrierDemodulator> make_am_demodulator(const Tuning& tuning);
/// For a link or a disc.
std::unique_ptr<CarrierDemodulator> make_fm_demodulator(const Tuning& tuning);

}  // namespace cvbs
