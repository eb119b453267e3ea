#include "cvbs/generate/harmonic_kernel.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cvbs/generate/harmonic_kernel.cpp"
#include <hwy/foreach_target.h>

#include "cvbs/dsp/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace cvbs::HWY_NAMESPACE {

void add_third_harmonic(const float* sine, const float* cosine, float gain, std::span<float> sum) {
  for_lanes(sum.size(), [=](auto d, std::size_t i) HWY_ATTR {
    const auto s = hn::LoadU(d, sine + i);
    const auto c = hn::LoadU(d, cosine + i);
    const auto power = hn::MulAdd(s, s, hn::MulAdd(c, c, hn::Set(d, 1e-12F)));
    const auto shape = hn::Div(hn::MulSub(hn::Mul(c, c), hn::Set(d, 3), hn::Mul(s, s)), power);
    hn::StoreU(hn::MulAdd(hn::Mul(s, shape), hn::Set(d, gain), hn::LoadU(d, &sum[i])), d, &sum[i]);
  });
}

}  // namespace cvbs::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace cvbs {

HWY_EXPORT(add_third_harmonic);

void add_third_harmonic(const float* sine, const float* cosine, float gain, std::span<float> sum) {
  HWY_DYNAMIC_DISPATCH(add_third_harmonic)(sine, cosine, gain, sum);
}

}  // namespace cvbs
#endif
