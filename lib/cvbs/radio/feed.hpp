#pragma once

#include <cstdint>

#include "cvbs/dsp/aligned.hpp"
#include "cvbs/dsp/kernels.hpp"

namespace cvbs {

/// Cuts a stream into steps of one length, each with a margin of its neighbours on both sides. What is made of them
/// then cannot depend on how the stream came. Beyond its ends are zeros.
class Feed {
 public:
  /// Both count samples of each channel.
  Feed(std::size_t step, std::size_t margin, int channels)
      : step_(step * channels),
        margin_(margin * channels),
        channels_(channels),
        held_(step_ + 2 * margin_),
        filled_(margin_) {}

  /// Calls take(the step's first sample, how many of each channel are the stream's own).
  template <class Take>
  void push(std::span<const float> samples, const Take& take) {
    while (!samples.empty()) {
      const std::size_t count = std::min(samples.size(), held_.size() - filled_);
      copy_samples(samples.first(count), &held_[filled_]);
      samples = samples.subspan(count);
      filled_ += count;
      if (filled_ == held_.size()) {
        give(take);
      }
    }
  }

  template <class Take>
  void finish(const Take& take) {
    while (filled_ > margin_) {
      std::fill(held_.begin() + static_cast<std::ptrdiff_t>(filled_), held_.end(), 0.0F);
      give(take);
    }
  }

 private:
  template <class Take>
  void give(const Take& take) {
    zero_wild_samples(held_);
    const std::size_t own = std::min(step_, filled_ - margin_);
    take(&held_[margin_], own / channels_);
    std::copy(held_.begin() + static_cast<std::ptrdiff_t>(step_), held_.end(), held_.begin());
    filled_ -= own;
  }

  std::size_t step_;
  std::size_t margin_;
  std::size_t channels_;
  AlignedFloats held_;
  std::size_t filled_;
};

}  // namespace cvbs
