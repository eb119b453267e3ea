#include "cvbs/colour/secam_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cvbs/colour/secam_kernels.cpp"
#include <hwy/foreach_target.h>

#include "cvbs/dsp/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace cvbs::HWY_NAMESPACE {

void measure_scatter(const WideAndNarrow& chroma, const float* size, const float* mean_size,
                     std::span<float> in_amplitude, float* in_all) {
  const Floats d;
  for_vectors(in_amplitude.size(), [&](std::size_t i) HWY_ATTR {
    const auto swing = hn::Sub(hn::LoadU(d, size + i), hn::LoadU(d, mean_size + i));
    const auto re = hn::Sub(hn::LoadU(d, chroma.wide.re + i), hn::LoadU(d, chroma.narrow.re + i));
    const auto im = hn::Sub(hn::LoadU(d, chroma.wide.im + i), hn::LoadU(d, chroma.narrow.im + i));
    hn::StoreU(hn::Mul(swing, swing), d, &in_amplitude[i]);
    hn::StoreU(hn::MulAdd(re, re, hn::Mul(im, im)), d, in_all + i);
  });
}

void restore_sidebands(const WideAndNarrow& chroma, const float* in_amplitude, const float* in_all, ComplexOut out) {
  const Floats d;
  for_vectors(out.re.size(), [&](std::size_t i) HWY_ATTR {
    const auto ratio = hn::Div(hn::LoadU(d, in_amplitude + i), hn::Add(hn::LoadU(d, in_all + i), hn::Set(d, 1e-20F)));
    const auto part = hn::ZeroIfNegative(hn::NegMulAdd(hn::Set(d, 2), ratio, hn::Set(d, 1)));
    const auto between = [&](const float* narrow, const float* wide) CVBS_INLINE_LAMBDA {
      return hn::MulAdd(part, hn::Sub(hn::LoadU(d, wide + i), hn::LoadU(d, narrow + i)), hn::LoadU(d, narrow + i));
    };
    hn::StoreU(between(chroma.narrow.re, chroma.wide.re), d, &out.re[i]);
    hn::StoreU(between(chroma.narrow.im, chroma.wide.im), d, out.im + i);
  });
}

void squelch(const float* size, float least, std::span<float> values) {
  const Floats d;
  for_vectors(values.size(), [&](std::size_t i) HWY_ATTR {
    const auto open = hn::MulSub(hn::LoadU(d, size + i), hn::Set(d, 1 / least), hn::Set(d, 1));
    hn::StoreU(hn::Mul(hn::LoadU(d, &values[i]), hn::Clamp(open, hn::Zero(d), hn::Set(d, 1))), d, &values[i]);
  });
}

}  // namespace cvbs::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace cvbs {

HWY_EXPORT(measure_scatter);
HWY_EXPORT(restore_sidebands);
HWY_EXPORT(squelch);

void measure_scatter(const WideAndNarrow& chroma, const float* size, const float* mean_size,
                     std::span<float> in_amplitude, float* in_all) {
  HWY_DYNAMIC_DISPATCH(measure_scatter)(chroma, size, mean_size, in_amplitude, in_all);
}

void restore_sidebands(const WideAndNarrow& chroma, const float* in_amplitude, const float* in_all, ComplexOut out) {
  HWY_DYNAMIC_DISPATCH(restore_sidebands)(chroma, in_amplitude, in_all, out);
}

void squelch(const float* size, float least, std::span<float> values) {
  HWY_DYNAMIC_DISPATCH(squelch)(size, least, values);
}

}  // namespace cvbs
#endif
