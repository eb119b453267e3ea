#pragma once

#include <span>
#include <vector>

namespace cvbs {

/// Mean power against frequency, in cycles a sample, by Welch's method.
class Spectrum {
 public:
  /// Of real samples, or of I and Q. Up to `pieces` of `bins` samples each are used, spread over all of them.
  Spectrum(std::span<const float> samples, int channels, int bins, int pieces);

  /// Between two frequencies. Nothing lies beyond ±½.
  [[nodiscard]] double power(double from, double to) const;
  [[nodiscard]] double total() const { return power(-0.5, 0.5); }
  /// The power of the white noise that is as hard to predict.
  [[nodiscard]] double unpredictable_power() const;
  /// The power that the floor of noise would have between two frequencies.
  [[nodiscard]] double floor(double from, double to) const;
  /// The frequency that half of the power between two others lies below.
  [[nodiscard]] double median(double from, double to) const;
  /// Of the strongest narrow lines, strongest first. Each holds at least this part of the power.
  [[nodiscard]] std::vector<double> lines(std::size_t most, double least_part) const;
  /// The part of the power, but for 0 Hz, that has nothing like it at the opposite frequency. Two real signals side by
  /// side have none.
  [[nodiscard]] double one_sided_part() const;
  [[nodiscard]] double resolution() const { return 1.0 / static_cast<double>(powers_.size()); }

 private:
  [[nodiscard]] std::ptrdiff_t bin_at(double cycles) const;
  [[nodiscard]] double cycles_at(double bin) const { return bin * resolution() - 0.5; }

  std::vector<double> powers_;  ///< From −½ up.
};

}  // namespace cvbs
