#include "cvbs/picture/denoise_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cvbs/picture/denoise_kernels.cpp"
#include <hwy/foreach_target.h>

#include "cvbs/dsp/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace cvbs::HWY_NAMESPACE {

void shift_cubic(const float* in, float fraction, std::span<float> out) {
  const Floats d;
  const float t = fraction;
  const float before = -t * (1 - t) * (1 - t) / 2;
  const float beyond = -t * t * (1 - t) / 2;
  const float next = t * (1 + t * (4 - 3 * t)) / 2;
  for_vectors(out.size(), [=](std::size_t i) HWY_ATTR {
    const auto centre = hn::LoadU(d, in + i);
    const auto add = [=](FloatVector sum, float weight, int offset) CVBS_INLINE_LAMBDA {
      return hn::MulAdd(hn::Set(d, weight), hn::Sub(hn::LoadU(d, in + i + offset), centre), sum);
    };
    hn::StoreU(add(add(add(centre, before, -1), next, 1), beyond, 2), d, out.data() + i);
  });
}

void local_power(const float* a, const float* b, std::span<float> out) {
  const Floats d;
  for_vectors(out.size(), [=](std::size_t i) HWY_ATTR {
    auto sum = hn::Zero(d);
    for (const int offset : {-1, 0, 1}) {
      const auto difference = hn::Sub(hn::LoadU(d, a + i + offset), hn::LoadU(d, b + i + offset));
      sum = hn::MulAdd(difference, difference, sum);
    }
    hn::StoreU(hn::Mul(sum, hn::Set(d, 1.0F / 3)), d, out.data() + i);
  });
}

HWY_INLINE FloatVector weight_of(const DenoiseWitness& witness, std::size_t i) {
  const Floats d;
  auto sum = hn::Zero(d);
  for (const float* powers : witness.powers) {
    for (int offset = -change_reach; offset <= change_reach; offset += 3) {
      sum = hn::Add(sum, hn::LoadU(d, powers + i + offset));
    }
  }
  // The pixel's own change counts too, or a small thing that moves would be lost in the mean.
  const auto power =
      hn::Max(hn::Mul(sum, hn::Set(d, 1.0F / 15)), hn::Mul(hn::LoadU(d, witness.powers[1] + i), hn::Set(d, 0.25F)));
  const auto trust = hn::ZeroIfNegative(hn::NegMulAdd(power, hn::Set(d, witness.per_power), hn::Set(d, 2)));
  return hn::Mul(hn::Min(trust, hn::Set(d, 1)), hn::Set(d, witness.weight));
}

void average_rows(const float* own, const DenoiseWitness& earlier, const DenoiseWitness& later, std::span<float> out,
                  float* memory) {
  const Floats d;
  for_vectors(out.size(), [&](std::size_t i) HWY_ATTR {
    const auto value = hn::LoadU(d, own + i);
    const auto earlier_weight = weight_of(earlier, i);
    const auto later_weight = weight_of(later, i);
    const auto pull = hn::Mul(earlier_weight, hn::Sub(hn::LoadU(d, earlier.values + i), value));
    const auto total = hn::Add(earlier_weight, hn::Set(d, 1));
    hn::StoreU(hn::Add(value, hn::Div(pull, total)), d, memory + i);
    const auto both = hn::MulAdd(later_weight, hn::Sub(hn::LoadU(d, later.values + i), value), pull);
    hn::StoreU(hn::Add(value, hn::Div(both, hn::Add(total, later_weight))), d, out.data() + i);
  });
}

}  // namespace cvbs::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace cvbs {

HWY_EXPORT(shift_cubic);
HWY_EXPORT(local_power);
HWY_EXPORT(average_rows);

void shift_cubic(const float* in, float fraction, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(shift_cubic)(in, fraction, out);
}

void local_power(const float* a, const float* b, std::span<float> out) { HWY_DYNAMIC_DISPATCH(local_power)(a, b, out); }

void average_rows(const float* own, const DenoiseWitness& earlier, const DenoiseWitness& later, std::span<float> out,
                  float* memory) {
  HWY_DYNAMIC_DISPATCH(average_rows)(own, earlier, later, out, memory);
}

}  // namespace cvbs
#endif
