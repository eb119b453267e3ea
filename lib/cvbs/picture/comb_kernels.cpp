#include "cvbs/picture/comb_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cvbs/picture/comb_kernels.cpp"
#include <hwy/foreach_target.h>

#include "cvbs/dsp/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace cvbs::HWY_NAMESPACE {

void gather_evidence(const CombLines& lines, std::size_t count, const CombEvidence& out) {
  const Floats d;
  for_vectors(count, [d, lines, out](std::size_t i) HWY_ATTR {
    const auto at = [=](const float* row) HWY_ATTR { return hn::LoadU(d, row + i); };
    const auto wide = at(lines.own.wide);
    const auto low = at(lines.own.low);
    hn::StoreU(hn::Abs(hn::Add(wide, at(lines.above.wide))), d, out.left_above + i);
    hn::StoreU(hn::Abs(hn::Add(wide, at(lines.below.wide))), d, out.left_below + i);
    hn::StoreU(hn::AbsDiff(low, at(lines.above.low)), d, out.step_above + i);
    hn::StoreU(hn::AbsDiff(low, at(lines.below.low)), d, out.step_below + i);
    hn::StoreU(hn::AbsDiff(wide, at(lines.own.narrow)), d, out.detail + i);
  });
}

/// A sum over three cycles of subcarrier, with both of its phases in it.
HWY_INLINE FloatVector envelope(const float* row) {
  const Floats d;
  const auto pair = [=](int offset)
                        HWY_ATTR { return hn::Add(hn::LoadU(d, row - offset), hn::LoadU(d, row + offset)); };
  return hn::Add(pair(1), pair(4));
}

HWY_INLINE FloatVector trust(FloatVector error) {
  const auto floored = hn::Add(error, hn::Set(Floats(), 4e-4F));
  return hn::ApproximateReciprocal(hn::Mul(floored, floored));
}

// The factors are least-squares fits on encoded photographs.
template <bool pal>
HWY_INLINE void blend(const CombLines lines, const CombEvidence evidence, std::span<float> chroma) {
  const Floats d;
  for_vectors(chroma.size(), [=](std::size_t i) HWY_ATTR {
    const auto at = [=](const float* row) HWY_ATTR { return hn::LoadU(d, row + i); };
    const auto times = [=](float factor, FloatVector value) HWY_ATTR { return hn::Mul(hn::Set(d, factor), value); };
    const auto plus = [=](FloatVector sum, float factor, FloatVector value)
                          HWY_ATTR { return hn::MulAdd(hn::Set(d, factor), value, sum); };
    const auto left_above = envelope(evidence.left_above + i);
    const auto left_below = envelope(evidence.left_below + i);
    const auto step_above = envelope(evidence.step_above + i);
    const auto step_below = envelope(evidence.step_below + i);
    const auto beside = envelope(evidence.detail + i);
    const auto detail = times(pal ? 6.6F : 10.0F, beside);
    const auto leak = times(lines.luma_leak, detail);
    const auto steps = hn::Add(step_above, step_below);
    const auto least_left = hn::Min(left_above, left_below);
    // Detail that cancels between like lines is a colour edge, which the narrow band would leave as crawling dots.
    const auto narrowing = hn::Add(leak, hn::ZeroIfNegative(hn::Sub(beside, plus(least_left, 2, steps))));

    const auto trust_above = trust(hn::Add(hn::Add(left_above, step_above), narrowing));
    const auto trust_below = trust(hn::Add(hn::Add(left_below, step_below), narrowing));
    const auto trust_alone = trust(plus(detail, 0.3F, least_left));
    const auto trust_wide =
        trust(plus(plus(hn::Add(leak, leak), 1.9F, steps), 0.2F, hn::AbsDiff(left_above, left_below)));

    const auto narrow = at(lines.own.narrow);
    const auto wide = plus(at(lines.own.wide), -0.5F, hn::Add(at(lines.above.wide), at(lines.below.wide)));
    auto combed = hn::Mul(trust_above, hn::Sub(narrow, at(lines.above.narrow)));
    combed = hn::MulAdd(trust_below, hn::Sub(narrow, at(lines.below.narrow)), combed);
    auto sum = plus(hn::Mul(trust_alone, narrow), 0.5F, hn::MulAdd(trust_wide, wide, combed));
    auto total = hn::Add(hn::Add(trust_above, trust_below), hn::Add(trust_alone, trust_wide));
    if constexpr (pal) {
      const auto trust_swung = trust(plus(plus(narrowing, 0.27F, steps), 0.46F, hn::Add(left_above, left_below)));
      sum = hn::MulAdd(trust_swung, at(lines.swung), sum);
      total = hn::Add(total, trust_swung);
    }
    hn::StoreU(hn::Div(sum, total), d, &chroma[i]);
  });
}

void blend_combs(const CombLines& lines, const CombEvidence& evidence, std::span<float> chroma) {
  if (lines.swung != nullptr) {
    blend<true>(lines, evidence, chroma);
  } else {
    blend<false>(lines, evidence, chroma);
  }
}

}  // namespace cvbs::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace cvbs {

HWY_EXPORT(gather_evidence);
HWY_EXPORT(blend_combs);

void gather_evidence(const CombLines& lines, std::size_t count, const CombEvidence& out) {
  HWY_DYNAMIC_DISPATCH(gather_evidence)(lines, count, out);
}

void blend_combs(const CombLines& lines, const CombEvidence& evidence, std::span<float> chroma) {
  HWY_DYNAMIC_DISPATCH(blend_combs)(lines, evidence, chroma);
}

}  // namespace cvbs
#endif
