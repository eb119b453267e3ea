#pragma once

#include <functional>
#include <optional>

#include "cvbs/radio/overlap_save.hpp"
#include "cvbs/radio/radio_kernels.hpp"

namespace cvbs {

/// 1 between two frequencies and 0 outside. The filter's own length rounds its edges.
inline double pass_band(double hz, double lowest_hz, double highest_hz) {
  return hz >= lowest_hz && hz <= highest_hz ? 1 : 0;
}

/// Filters one band out of real samples or I and Q, and keeps only every so many complex results. The band is not
/// moved, so it appears at its frequency modulo the new rate.
class BandSelector {
 public:
  struct Design {
    double rate_hz;
    int channels;  ///< 2 for I and Q.
    int decimation;
    double reach_s;  ///< On each side. The band's edges take about 2 / this, in Hz.
    std::size_t outputs;
  };

  explicit BandSelector(const Design& design);

  /// `gain` is asked for frequencies within half the rate of 0.
  void tune(const std::function<std::complex<double>(double hz)>& gain);
  /// The result is as if this had been taken from every sample.
  void set_spike(std::complex<double> spike) { spike_ = spike; }
  /// Samples of each channel that are read before the first output's own, and after the last's.
  [[nodiscard]] std::size_t margin() const { return reach_ + (weighing_stride + 2) * design_.decimation; }

  /// `first` is the first output's own sample.
  void select(const float* first, ComplexRow& out);

  /// The lowest frequencies of the real samples that were last selected from, at the outputs' rate.
  void means(std::span<float> out) const;
  /// By which those are early.
  [[nodiscard]] double means_lead_s() const;

 private:
  Design design_;
  int reach_;
  std::vector<Row> ways_;  ///< The input, dealt out so that each output reads every way at its own index.
  std::vector<WeightedRow> terms_;
  std::vector<WeightedPair> pairs_;        ///< The same, for real samples and a gain that is real.
  std::optional<OverlapSaveFilter> fast_;  ///< In place of either, for a long filter on I and Q.
  std::complex<double> gain_at_0_hz_;
  std::complex<double> spike_;
};

}  // namespace cvbs
