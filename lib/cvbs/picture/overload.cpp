#include "cvbs/picture/overload.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cvbs/picture/overload.cpp"
#include <hwy/foreach_target.h>

#include "cvbs/dsp/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace cvbs::HWY_NAMESPACE {

bool compress_overload(const float* in, const OverloadCurve& curve, std::span<float> out) {
  const Floats d;
  const auto low_knee = hn::Set(d, curve.low.knee);
  const auto high_knee = hn::Set(d, curve.high.knee);
  const auto low_slope = hn::Set(d, curve.low.slope());
  const auto high_slope = hn::Set(d, curve.high.slope());
  auto furthest = hn::Zero(d);
  for_vectors(out.size(), [&](std::size_t i) CVBS_INLINE_LAMBDA {
    const auto level = hn::LoadU(d, in + i);
    const auto exact = hn::Min(hn::Max(level, low_knee), high_knee);
    const auto excess = hn::Sub(level, exact);
    hn::StoreU(hn::MulAdd(excess, hn::IfThenElse(hn::Lt(level, low_knee), low_slope, high_slope), exact), d,
               out.data() + i);
    furthest = hn::Max(furthest, hn::Abs(excess));
  });
  return !hn::AllTrue(d, hn::Eq(furthest, hn::Zero(d)));
}

}  // namespace cvbs::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace cvbs {

HWY_EXPORT(compress_overload);

bool compress_overload(const float* in, const OverloadCurve& curve, std::span<float> out) {
  return HWY_DYNAMIC_DISPATCH(compress_overload)(in, curve, out);
}

}  // namespace cvbs
#endif
