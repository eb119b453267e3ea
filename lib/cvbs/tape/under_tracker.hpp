#pragma once

#include "cvbs/dsp/averages.hpp"
#include "cvbs/sync/sync_tracker.hpp"
#include "cvbs/tape/tape_format.hpp"

namespace cvbs {

/// The colour-under band as an analytic signal, with one sample for every `step` of luma.
struct UnderBand {
  static constexpr int step = 4;
  SampleWindow re, im;
};

/// What takes one line of that band to colour differences. Positions are in samples of luma.
struct UnderLine {
  double zero_h = 0;
  double delay = 0;  ///< Of the colour.
  Carrier carrier;   ///< At `zero_h` + `delay`. With it taken out, the band is U − jV.
  double gain = 0;   ///< That brings the burst to its nominal size; 0 where there is no colour.
  bool has_burst = false;
  bool v_inverted = false;
};

/// Finds, line by line and from the bursts alone, which head recorded a line and where its carrier had turned to. The
/// recorder need not have switched heads where the player does.
class UnderTracker {
 public:
  /// A line is decided once so many more have been added.
  static constexpr int lag = 7;

  UnderTracker(const TapeFormat& tape, const StreamFormat& format);

  void add(const SyncLine& line, const UnderBand& band);
  /// For the line that was added `lag` before the last.
  UnderLine decide();

  /// In a good part of the last few tracks.
  [[nodiscard]] bool has_colour() const { return colour_share_.value() > 0.3; }
  /// How badly the format has explained the colour so far, as a sum of squares; `colourless_misfit` at most.
  [[nodiscard]] double misfit() const;
  static constexpr double colourless_misfit = 40;

 private:
  struct Line {
    double zero_h = 0;
    double period = 0;
    bool has_pulse = false;
    std::complex<double> burst, early, late;  ///< The last two are at its ends; or for SECAM, before and after it.
  };
  struct Match {
    double score = -HUGE_VAL;
    int head = 0;
    bool v_inverted = false;
    std::complex<double> burst;  ///< The mean, as it is on the line in hand.
    double coherence = 0;
    bool is_whole = false;  ///< Every line had a burst.
  };
  static constexpr int run = 8;  ///< Over which the next track's burst, and a wrong turn, come to nothing.

  /// Counted from the line that is being decided.
  [[nodiscard]] const Line& line_at(int offset) const { return lines_[lag + offset]; }
  [[nodiscard]] std::complex<double> tone_in(const UnderBand& band, const Line& line, double centre_us,
                                             double length_us) const;
  [[nodiscard]] Match match(int first, int head, bool v_inverted) const;
  [[nodiscard]] Match best_match() const;
  [[nodiscard]] Line smoothed() const;
  void judge_colour(const Match& match);
  void learn(const Match& match);
  UnderLine decide_secam(UnderLine line);

  const TapeFormat& tape_;
  StreamFormat format_;
  Interval burst_;
  std::array<Line, 2 * lag + 1> lines_{};
  std::array<std::array<std::complex<double>, 2 * lag + 1>, 2> unturn_;  ///< For each head and line.
  static constexpr int coherence_lines = 32;
  static constexpr int lasting_lines = 300;
  RunningMean<> amplitude_{24}, coherence_{coherence_lines}, quiet_{lasting_lines};
  RunningMean<> lasting_coherence_{lasting_lines};
  RunningMean<> presence_{coherence_lines};  ///< The burst against `amplitude_`.
  RunningMean<> whole_coherence_{2000}, colour_share_{2000};
  RunningMean<std::complex<double>> ends_{2000};  ///< The burst's end against its start.
  RunningMean<> lateness_{500};                   ///< Of the burst, in µs.
  double gate_delay_us_ = 0;
  bool has_colour_ = false;
};

}  // namespace cvbs
