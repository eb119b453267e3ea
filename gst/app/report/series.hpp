#pragma once

#include <cstddef>
#include <vector>

namespace cvbs::app {

/// A value against time, in at most `most_bins` bins that double in length as time goes on.
class Series {
 public:
  struct Bin {
    double lowest = 0;
    double highest = 0;
    double sum = 0;
    double count = 0;

    void merge(const Bin& other);
    [[nodiscard]] double mean() const { return sum / count; }
  };
  static constexpr std::size_t most_bins = 600;

  void add(double time_s, double value);
  [[nodiscard]] const Bin& whole() const { return whole_; }
  [[nodiscard]] const std::vector<Bin>& bins() const { return bins_; }
  [[nodiscard]] double time_s(std::size_t bin) const { return start_s_ + (static_cast<double>(bin) + 0.5) * bin_s_; }
  /// The bins whose middles lie between these times.
  [[nodiscard]] Series part(double from_s, double to_s) const;
  /// The median of the bins' means, which a cut or a stretch of noise does not move.
  [[nodiscard]] double typical() const;

 private:
  double start_s_ = 0;
  double bin_s_ = 64e-6;
  Bin whole_;
  std::vector<Bin> bins_;
};

}  // namespace cvbs::app
