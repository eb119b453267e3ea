// Small estimators that follow a value from line to line.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>

namespace cvbs {

/// The plain mean of the first `memory` values, and an exponential one from then on.
template <class T = double>
class RunningMean {
 public:
  explicit RunningMean(int memory) : memory_(memory) {}

  void add(T value) {
    count_ = std::min(count_ + 1, memory_);
    mean_ += (value - mean_) / static_cast<double>(count_);
  }
  void restart(T value = {}, int count = 0) {
    mean_ = value;
    count_ = count;
  }
  [[nodiscard]] T value() const { return mean_; }
  [[nodiscard]] int count() const { return count_; }

 private:
  int memory_;
  int count_ = 0;
  T mean_{};
};

/// The value that `part` of the values stay under. Reorders them; there must be at least one.
template <class T>
T quantile(std::span<T> values, double part) {
  const auto nth = values.begin() + std::lround(part * static_cast<double>(values.size() - 1));
  std::nth_element(values.begin(), nth, values.end());
  return *nth;
}

template <class Range>
auto median(Range& values) {
  return quantile(std::span<typename Range::value_type>(values), 0.5);
}

/// A least-squares straight line. Give it small numbers: it keeps plain sums.
class LineFit {
 public:
  void add(double x, double y) {
    n_ += 1;
    x_ += x;
    y_ += y;
    xx_ += x * x;
    xy_ += x * y;
  }
  [[nodiscard]] double slope() const {
    const double spread = n_ * xx_ - x_ * x_;
    return spread > 0 ? (n_ * xy_ - x_ * y_) / spread : 0;
  }
  [[nodiscard]] double at(double x) const { return n_ > 0 ? y_ / n_ + slope() * (x - x_ / n_) : 0; }

 private:
  double n_ = 0;
  double x_ = 0;
  double y_ = 0;
  double xx_ = 0;
  double xy_ = 0;
};

}  // namespace cvbs
