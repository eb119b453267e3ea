#include "cvbs/generate/noise.hpp"

#include <numbers>

#include "cvbs/dsp/kernels.hpp"

namespace cvbs {

Noise::Noise(Shape shape, std::uint32_t seed) : random_(seed), table_(1 << 16) {
  std::normal_distribution<float> normal(0, 1 / std::numbers::sqrt2_v<float>);
  std::uniform_real_distribution<float> uniform(-0.5F, 0.5F);
  for (float& value : table_) {
    value = shape == Shape::gaussian ? normal(random_) : uniform(random_);
  }
}

void Noise::add_to(std::span<float> samples, float gain) {
  while (!samples.empty()) {
    if (used_ == run_length) {
      first_ = random_() % (table_.size() - run_length);
      second_ = random_() % (table_.size() - run_length);
      used_ = 0;
    }
    const auto run = samples.first(std::min(samples.size(), run_length - used_));
    add_scaled(&table_[first_ + used_], gain, run);
    add_scaled(&table_[second_ + used_], -gain, run);
    used_ += run.size();
    samples = samples.subspan(run.size());
  }
}

}  // namespace cvbs
