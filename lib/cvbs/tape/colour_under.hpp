#pragma once

#include "cvbs/dsp/steady_resampler.hpp"
#include "cvbs/radio/band_selector.hpp"
#include "cvbs/tape/noise_canceller.hpp"
#include "cvbs/tape/under_tracker.hpp"

namespace cvbs {

/// Takes a tape's colour up to the standard's subcarrier, on the ADC's clock, as a deck puts it on a crystal's. The
/// comb and the filters are symmetrical, so the colour is neither late nor low.
class ColourUnder {
 public:
  /// A line can be drawn once so many more have been added.
  static constexpr int lag = UnderTracker::lag + 2;

  /// `format` is the luma's. The RF comes at that rate, in steps of `video_step` samples, and early by `lead_s`.
  ColourUnder(const TapeFormat& tape, const StreamFormat& format, std::size_t video_step, double lead_s);

  /// For each step in turn.
  void take(const float* first);
  void release_before(std::int64_t video_sample);

  void add(const SyncLine& line);
  /// Of the line that was added `lag` before the last, from sample `first` of the luma. `out` must lie in a Row.
  void draw(std::int64_t first, double burst_gain, std::span<float> out);

  [[nodiscard]] const UnderTracker& tracker() const { return tracker_; }

 private:
  /// U − jV with PAL's switch undone, from `pad` samples before 0H.
  struct Baseband {
    UnderLine line;
    ComplexRow samples;
  };
  static constexpr int pad = 8;

  void demodulate(Baseband& baseband);
  /// Of five lines. One that has no colour is replaced by the middle one.
  void weigh_lines(const std::array<float, 5>& weights, ComplexRow& out) const;
  void comb();
  void draw_burst(const UnderLine& line, double first);

  const TapeFormat& tape_;
  StreamFormat format_;
  BandSelector selector_;
  ComplexRow selected_;
  UnderBand band_;
  UnderTracker tracker_;
  Interpolator aligner_{{.taps = 8}};
  SteadyResampler upsampler_;
  std::size_t line_samples_;  ///< Of the luma, that can be drawn.
  ComplexRow shifted_, combed_, smooth_;
  NoiseCanceller canceller_{0.9F, 6};
  std::array<Baseband, 5> lines_;  ///< The latest last.
  Row u_, v_, no_luma_, burst_;
};

}  // namespace cvbs
