// What the lines of one recording have shown of its levels so far. All levels are at sync's gain.
#pragma once

#include <map>

#include "cvbs/dsp/histogram.hpp"
#include "cvbs/lock/level_meter.hpp"

namespace cvbs {

/// A level that a flat area of the picture holds.
struct Plateau {
  double level;
  double share;        ///< Of the picture.
  double share_below;  ///< That is clearly darker.
};

/// The evidence, reduced to what the estimator asks of it.
struct Testimony {
  std::optional<double> burst;  ///< As a part of the standard's.
  BurstOrigin origin = BurstOrigin::deck;
  double edge_lift = 0;  ///< The log of the response that sync's edges show.
  double edge_sigma = 1;
  std::vector<ReferenceLevel> references;

  Distribution luma;
  double noise = 0;  ///< The rms in one of those values.
  double peak = 0;   ///< 0 where no picture was seen.
  std::vector<Plateau> dark_plateaus;
  /// For each probe, the least factor on luma that keeps R, G and B above blanking. Black would be the
  /// truer limit, but a little too much chroma would then pass for a lack of set-up.
  Distribution least_legal_gain;
};

class LevelEvidence {
 public:
  /// Picture lines are averaged in runs of so many. That halves the noise, and cancels cross-colour in NTSC and PAL.
  static constexpr int run_lines = 4;

  explicit LevelEvidence(const StreamFormat& format);

  void add(const LevelSample& sample);
  [[nodiscard]] std::int64_t lines() const { return lines_; }
  [[nodiscard]] Testimony testimony() const;

 private:
  static constexpr int memory = 1 << 20;

  void count_run();

  const Standard* standard_;
  double white_;  ///< See StreamFormat::white.
  std::int64_t lines_ = 0;
  BurstOrigin origin_ = BurstOrigin::deck;
  RunningMean<> sync_{memory}, burst_{memory}, noise_{memory}, edge_power_{memory};
  RunningMean<std::complex<double>> edge_{memory};
  std::map<Witness, std::vector<double>> references_;
  PictureProbes run_;
  int lines_in_run_ = 0;
  Histogram luma_;
  Histogram least_legal_gain_;
};

}  // namespace cvbs
