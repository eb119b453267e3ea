#include "cvbs/frame/outlier_kernel.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cvbs/frame/outlier_kernel.cpp"
#include <hwy/foreach_target.h>

#include "cvbs/dsp/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace cvbs::HWY_NAMESPACE {

float find_outliers(const float* own, const std::array<const float*, 4>& around, const float* earlier,
                    std::span<float> out) {
  const Floats d;
  auto greatest = hn::Zero(d);
  for_vectors(out.size(), [&](std::size_t i) CVBS_INLINE_LAMBDA {
    const auto at = [=](const float* row) CVBS_INLINE_LAMBDA { return hn::LoadU(d, row + i); };
    const auto between = hn::Mul(hn::Add(at(around[1]), at(around[2])), hn::Set(d, 0.5F));
    const auto low = hn::Min(hn::Min(at(around[0]), at(around[3])), between);
    const auto high = hn::Max(hn::Max(at(around[0]), at(around[3])), between);
    const auto outside = hn::ZeroIfNegative(hn::Max(hn::Sub(low, at(own)), hn::Sub(at(own), high)));
    const auto outlier = hn::Min(outside, hn::AbsDiff(at(own), at(earlier)));
    hn::StoreU(outlier, d, &out[i]);
    greatest = hn::Max(greatest, outlier);
  });
  return hn::GetLane(hn::MaxOfLanes(d, greatest));
}

}  // namespace cvbs::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace cvbs {

HWY_EXPORT(find_outliers);

float find_outliers(const float* own, const std::array<const float*, 4>& around, const float* earlier,
                    std::span<float> out) {
  return HWY_DYNAMIC_DISPATCH(find_outliers)(own, around, earlier, out);
}

}  // namespace cvbs
#endif
