#pragma once

#include "cvbs/dsp/fir.hpp"
#include "cvbs/radio/band_selector.hpp"
#include "cvbs/sound/efm_equaliser.hpp"

namespace cvbs {

/// A value for each channel bit: 0, or for an edge, from 1 up as it lies further from the clock's instant.
using ChannelBits = std::vector<std::uint8_t>;

/// A disc's RF to EFM's channel bits: a filter, a slicer, and a phase-locked loop on the edges. The clock runs on
/// through a dropout, so the count of bits stays that of the disc.
class EfmSlicer {
 public:
  explicit EfmSlicer(double rate_hz);

  /// Samples of RF in a step, and those that are read on each side of it.
  [[nodiscard]] std::size_t step() const { return step_samples * decimation_; }
  [[nodiscard]] std::size_t margin() const { return lead * decimation_ + selector_.margin(); }

  /// Appends the next step's bits. `is_locked` says whether the last step's had frames in them.
  void slice(const float* first, bool is_locked, ChannelBits& bits);
  /// From the first step's start, for the bit that is so many before the last.
  [[nodiscard]] double time_ns(std::int64_t bits_back) const;

 private:
  static constexpr std::size_t step_samples = 8192;
  static constexpr std::size_t lead = 64;

  void filter(const float* first);
  void steer(bool is_locked, std::span<const float> edges);
  [[nodiscard]] double period_in(std::span<const float> edges) const;
  void add_edge(double position, bool is_strong, ChannelBits& bits);

  int decimation_;
  double rate_hz_;  ///< Once decimated, as are the positions and periods below.
  BandSelector selector_;
  Fir shaper_;
  EfmEqualiser equaliser_;
  ComplexRow band_;
  Row shaped_, equalised_, positions_, slopes_;
  std::int64_t steps_ = 0;

  double period_;
  double steady_period_;  ///< What the clock goes back to after a dropout.
  double clock_ = 0;      ///< The instant of the last bit, in the step in hand.
  double last_error_ = 0;
  double usual_slope_ = 0;
  int steps_unlocked_;
};

}  // namespace cvbs
