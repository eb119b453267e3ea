#include "cvbs/tape/tape_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cvbs/tape/tape_kernels.cpp"
#include <hwy/foreach_target.h>

#include "cvbs/dsp/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace cvbs::HWY_NAMESPACE {

void subtract_limited(const float* smooth, float part, float knee, std::span<float> values) {
  const Floats d;
  for_vectors(values.size(), [&](std::size_t i) HWY_ATTR {
    const auto own = hn::LoadU(d, &values[i]);
    const auto detail = hn::Sub(own, hn::LoadU(d, smooth + i));
    const auto limited = hn::Div(detail, hn::MulAdd(hn::Abs(detail), hn::Set(d, 1 / knee), hn::Set(d, 1)));
    hn::StoreU(hn::NegMulAdd(limited, hn::Set(d, part), own), d, &values[i]);
  });
}

}  // namespace cvbs::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace cvbs {

HWY_EXPORT(subtract_limited);

void subtract_limited(const float* smooth, float part, float knee, std::span<float> values) {
  HWY_DYNAMIC_DISPATCH(subtract_limited)(smooth, part, knee, values);
}

}  // namespace cvbs
#endif
