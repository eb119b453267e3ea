#pragma once

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <vector>

namespace cvbs {

/// Counts values in even bins. The end bins also take whatever lies beyond them.
struct Histogram {
  Histogram(double from, double to, double width)
      : lowest(from), bin_width(width), counts(static_cast<std::size_t>((to - from) / width)) {}

  void add(double value) {
    const double bin = (value - lowest) / bin_width;
    ++counts[bin > 0 ? static_cast<std::size_t>(std::min(bin, static_cast<double>(counts.size() - 1))) : 0];
  }

  double lowest;
  double bin_width;
  std::vector<std::int64_t> counts;
};

/// A histogram's cumulative distribution, taken as straight across each bin.
class Distribution {
 public:
  explicit Distribution(const Histogram& histogram)
      : lowest_(histogram.lowest), bin_width_(histogram.bin_width), shares_(histogram.counts.size() + 1) {
    std::partial_sum(histogram.counts.begin(), histogram.counts.end(), shares_.begin() + 1);
    is_empty_ = shares_.back() == 0;
    for (double& share : shares_) {
      share /= std::max(shares_.back(), 1.0);
    }
  }

  [[nodiscard]] bool empty() const { return is_empty_; }
  [[nodiscard]] double share_below(double value) const {
    const double place =
        std::clamp((value - lowest_) / bin_width_, 0.0, static_cast<double>(shares_.size()) - 1.000001);
    const auto bin = static_cast<std::size_t>(place);
    return shares_[bin] + (place - static_cast<double>(bin)) * (shares_[bin + 1] - shares_[bin]);
  }
  [[nodiscard]] double share_above(double value) const { return std::max(shares_.back() - share_below(value), 0.0); }
  [[nodiscard]] double share_within(double centre, double reach) const {
    return share_below(centre + reach) - share_below(centre - reach);
  }
  /// The value that this share, which is between 0 and 1, lies below. There must be some values.
  [[nodiscard]] double quantile(double share) const {
    const auto above = std::upper_bound(shares_.begin(), shares_.end() - 1, share);
    const double in_bin = (share - above[-1]) / (above[0] - above[-1]);
    return lowest_ + bin_width_ * (static_cast<double>(above - shares_.begin() - 1) + in_bin);
  }

 private:
  double lowest_;
  double bin_width_;
  std::vector<double> shares_;  ///< Below each bin's lower edge, and then of all.
  bool is_empty_ = true;
};

}  // namespace cvbs
