#pragma once

#include <span>
#include <vector>

namespace cvbs {

/// Sums copies of one waveform, leaving out any that a dropout has made unlike the rest.
class PulseStack {
 public:
  /// Copies are compared by their means over runs of `run` samples, at those of `compared_runs`.
  PulseStack(std::size_t length, std::size_t run, std::vector<std::size_t> compared_runs);

  [[nodiscard]] std::size_t length() const { return sum_.size(); }

  /// A copy that is not finite, or is one too many for a field, is passed over.
  void add(std::span<const float> samples);
  /// Empties the stack. The sum is valid until the next call, and empty if too few copies agree.
  std::span<const float> take_sum();

 private:
  [[nodiscard]] float distance(std::size_t one, std::size_t other) const;

  std::size_t run_;
  std::vector<std::size_t> compared_runs_;
  std::size_t count_ = 0;
  std::vector<float> copies_;
  std::vector<float> means_;
  std::vector<float> sum_;
};

}  // namespace cvbs
