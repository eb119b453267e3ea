#include "cvbs/sound/sound_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cvbs/sound/sound_kernels.cpp"
#include <hwy/foreach_target.h>

#include "cvbs/dsp/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace cvbs::HWY_NAMESPACE {

std::size_t find_zero_crossings(std::span<const float> samples, float* positions, float* slopes) {
  const Floats d;
  std::size_t found = 0;
  for (std::size_t i = 0; i < samples.size(); i += hn::Lanes(d)) {
    const auto before = hn::LoadU(d, &samples[i] - 1);
    const auto own = hn::LoadU(d, &samples[i]);
    const auto crosses =
        hn::And(hn::Xor(hn::Lt(before, hn::Zero(d)), hn::Lt(own, hn::Zero(d))), hn::FirstN(d, samples.size() - i));
    const auto slope = hn::Sub(own, before);
    hn::CompressStore(hn::Sub(hn::Iota(d, static_cast<float>(i)), hn::Div(own, slope)), crosses, d, positions + found);
    found += hn::CompressStore(slope, crosses, d, slopes + found);
  }
  return found;
}

}  // namespace cvbs::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace cvbs {

HWY_EXPORT(find_zero_crossings);

std::size_t find_zero_crossings(std::span<const float> samples, float* positions, float* slopes) {
  return HWY_DYNAMIC_DISPATCH(find_zero_crossings)(samples, positions, slopes);
}

}  // namespace cvbs
#endif
