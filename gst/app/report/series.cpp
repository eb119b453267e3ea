#include "app/report/series.hpp"

#include <cmath>

#include "cvbs/dsp/averages.hpp"

namespace cvbs::app {

void Series::Bin::merge(const Bin& other) {
  if (other.count == 0) {
    return;
  }
  *this = count == 0 ? other
                     : Bin{std::min(lowest, other.lowest), std::max(highest, other.highest), sum + other.sum,
                           count + other.count};
}

void Series::add(double time_s, double value) {
  if (!std::isfinite(value)) {
    return;
  }
  if (whole_.count == 0) {
    start_s_ = time_s;
  }
  const double since_s = std::max(time_s - start_s_, 0.0);
  for (; since_s >= bin_s_ * most_bins; bin_s_ *= 2) {
    std::vector<Bin> merged((bins_.size() + 1) / 2);
    for (std::size_t i = 0; i < bins_.size(); ++i) {
      merged[i / 2].merge(bins_[i]);
    }
    bins_ = std::move(merged);
  }
  const auto index = static_cast<std::size_t>(since_s / bin_s_);
  bins_.resize(std::max(bins_.size(), index + 1));
  bins_[index].merge({value, value, value, 1});
  whole_.merge({value, value, value, 1});
}

Series Series::part(double from_s, double to_s) const {
  Series part = *this;
  part.whole_ = {};
  for (std::size_t i = 0; i < bins_.size(); ++i) {
    part.bins_[i] = time_s(i) >= from_s && time_s(i) < to_s ? bins_[i] : Bin{};
    part.whole_.merge(part.bins_[i]);
  }
  return part;
}

double Series::typical() const {
  std::vector<double> means;
  for (const Bin& bin : bins_) {
    if (bin.count > 0) {
      means.push_back(bin.mean());
    }
  }
  return means.empty() ? 0 : median(means);
}

}  // namespace cvbs::app
