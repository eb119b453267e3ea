#include "cvbs/measure/level_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cvbs/measure/level_kernels.cpp"
#include <hwy/foreach_target.h>

#include "cvbs/dsp/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace cvbs::HWY_NAMESPACE {

void survey_levels(const float* luma, const float* chroma, const LevelLimits& limits, LineLevels& levels,
                   std::span<float> sums) {
  const Floats d;
  auto lowest = hn::Set(d, levels.lowest_luma);
  auto highest = hn::Set(d, levels.highest_luma);
  auto strongest = hn::Set(d, levels.highest_chroma);
  auto illegal = hn::Zero(d);
  for_vectors(sums.size(), [&](std::size_t i) CVBS_INLINE_LAMBDA {
    std::array<FloatVector, 4> x;
    hn::LoadInterleaved4(d, luma + 4 * i, x[0], x[1], x[2], x[3]);
    const auto mean = hn::Mul(hn::Add(hn::Add(x[0], x[1]), hn::Add(x[2], x[3])), hn::Set(d, 0.25F));
    if (chroma != luma) {
      hn::LoadInterleaved4(d, chroma + 4 * i, x[0], x[1], x[2], x[3]);
    }
    // A step in luma moves both differences alike, so the slope across the cycle is taken out of them.
    const auto slope =
        hn::Mul(hn::Sub(hn::Add(x[1], x[3]), hn::Add(x[0], x[2])), hn::Set(d, chroma == luma ? 1.0F : 0.0F));
    const auto a = hn::Add(hn::Sub(x[0], x[2]), slope);
    const auto b = hn::Add(hn::Sub(x[1], x[3]), slope);
    const auto amplitude = hn::Mul(hn::Sqrt(hn::MulAdd(a, a, hn::Mul(b, b))), hn::Set(d, 0.5F));
    const auto outside =
        hn::Or(hn::Or(hn::Lt(mean, hn::Set(d, limits.lowest_luma)), hn::Gt(mean, hn::Set(d, limits.highest_luma))),
               hn::Or(hn::Lt(hn::Sub(mean, amplitude), hn::Set(d, limits.lowest_peak)),
                      hn::Gt(hn::Add(mean, amplitude), hn::Set(d, limits.highest_peak))));
    lowest = hn::Min(lowest, mean);
    highest = hn::Max(highest, mean);
    strongest = hn::Max(strongest, amplitude);
    illegal = hn::Add(illegal, hn::IfThenElseZero(outside, hn::Set(d, 1.0F)));
    hn::StoreU(hn::Add(hn::LoadU(d, &sums[i]), mean), d, &sums[i]);
  });
  levels = {hn::GetLane(hn::MinOfLanes(d, lowest)), hn::GetLane(hn::MaxOfLanes(d, highest)),
            hn::GetLane(hn::MaxOfLanes(d, strongest)), levels.illegal + hn::GetLane(hn::SumOfLanes(d, illegal))};
}

}  // namespace cvbs::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace cvbs {

HWY_EXPORT(survey_levels);

void survey_levels(const float* luma, const float* chroma, const LevelLimits& limits, LineLevels& levels,
                   std::span<float> sums) {
  HWY_DYNAMIC_DISPATCH(survey_levels)(luma, chroma, limits, levels, sums);
}

}  // namespace cvbs
#endif
