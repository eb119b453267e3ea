#include "cvbs/lock/pulse_stack.hpp"

#include <utility>

#include "cvbs/dsp/averages.hpp"
#include "cvbs/dsp/kernels.hpp"

namespace cvbs {
namespace {

constexpr std::size_t fewest_copies = 3;  // Two cannot outvote a dropout.
constexpr std::size_t most_copies = 16;   // More than a field has.

}  // namespace

PulseStack::PulseStack(std::size_t length, std::size_t run, std::vector<std::size_t> compared_runs)
    : run_(run),
      compared_runs_(std::move(compared_runs)),
      copies_(most_copies * length),
      means_(most_copies * (length / run)),
      sum_(length) {}

void PulseStack::add(std::span<const float> samples) {
  if (count_ == most_copies || !all_finite(samples)) {
    return;
  }
  const std::size_t runs = length() / run_;
  copy_samples(samples, &copies_[count_ * length()]);
  run_means(samples.data(), run_, std::span(means_).subspan(count_ * runs, runs));
  ++count_;
}

/// The range of their difference, so that a change of level does not count.
float PulseStack::distance(std::size_t one, std::size_t other) const {
  const std::size_t runs = length() / run_;
  float lowest = HUGE_VALF;
  float highest = -HUGE_VALF;
  for (const std::size_t run : compared_runs_) {
    const float difference = means_[one * runs + run] - means_[other * runs + run];
    lowest = std::min(lowest, difference);
    highest = std::max(highest, difference);
  }
  return highest - lowest;
}

std::span<const float> PulseStack::take_sum() {
  const std::size_t count = std::exchange(count_, 0);
  if (count < fewest_copies) {
    return {};
  }
  // No two dropouts are alike, so an intact copy is near one of its neighbours and a damaged one is near neither.
  std::array<float, most_copies> nearest{};
  nearest.fill(HUGE_VALF);
  for (std::size_t copy = 0; copy < count; ++copy) {
    const std::size_t next = (copy + 1) % count;
    const float apart = distance(copy, next);
    nearest[copy] = std::min(nearest[copy], apart);
    nearest[next] = std::min(nearest[next], apart);
  }
  auto ranked = nearest;
  // The nearer half are intact, unless most are damaged; noise leaves none of them three times as far as the rest.
  const float limit = 3 * quantile(std::span(ranked).first(count), 0.4);

  std::ranges::fill(sum_, 0.0F);
  std::size_t summed = 0;
  for (std::size_t copy = 0; copy < count; ++copy) {
    if (nearest[copy] <= limit) {
      add_scaled(&copies_[copy * length()], 1, sum_);
      ++summed;
    }
  }
  return summed < fewest_copies ? std::span<const float>() : sum_;
}

}  // namespace cvbs
