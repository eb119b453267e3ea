#include "cvbs/picture/comb_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cvbs/picture/comb_kernels.cpp"
#include <hwy/foreach_target.h>

#include "cvbs/dsp/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace cvbs::HWY_NAMESPACE {

void pair_distances(const float* one, float sign, const float* other, std::span<float> out) {
  const Floats d;
  for_vectors(out.size(), [=](std::size_t pair) HWY_ATTR {
    const auto distance = [=](std::size_t i) CVBS_INLINE_LAMBDA {
      return hn::Abs(hn::NegMulAdd(hn::LoadU(d, other + i), hn::Set(d, sign), hn::LoadU(d, one + i)));
    };
    const FloatVector low = distance(2 * pair);
    const FloatVector high = distance(2 * pair + hn::Lanes(d));
#if HWY_TARGET == HWY_SCALAR
    hn::StoreU(hn::Add(low, high), d, &out[pair]);
#else
    hn::StoreU(hn::Add(hn::ConcatEven(d, high, low), hn::ConcatOdd(d, high, low)), d, &out[pair]);
#endif
  });
}

/// A sum over three cycles of subcarrier.
HWY_INLINE FloatVector envelope(const float* row) {
  const Neighbourhood pairs(row);
  return hn::Add(pairs.centre(), pairs.both<2>());
}

HWY_INLINE FloatVector trust(FloatVector error) {
  const auto floored = hn::Add(error, hn::Set(Floats(), 6e-4F));
  return hn::ApproximateReciprocal(hn::Mul(floored, floored));
}

HWY_INLINE FloatVector times(float factor, FloatVector value) { return hn::Mul(hn::Set(Floats(), factor), value); }

HWY_INLINE FloatVector plus(FloatVector sum, float factor, FloatVector value) {
  return hn::MulAdd(hn::Set(Floats(), factor), value, sum);
}

/// What each candidate counts for, in a vector of pairs. The line's own narrow band has the rest.
struct Shares {
  FloatVector above, below, wide, swung;
};

// The factors are least-squares fits on encoded photographs.
template <bool pal>
HWY_INLINE Shares shares_at(const CombEvidence& evidence, float luma_leak, std::size_t pair) {
  const auto left_above = envelope(evidence.left_above + pair);
  const auto left_below = envelope(evidence.left_below + pair);
  const auto step_above = envelope(evidence.step_above + pair);
  const auto step_below = envelope(evidence.step_below + pair);
  const auto beside = envelope(evidence.detail + pair);
  const auto detail = times(pal ? 6.6F : 10.0F, beside);
  const auto leak = times(luma_leak, detail);
  const auto steps = hn::Add(step_above, step_below);
  const auto least_left = hn::Min(left_above, left_below);
  // Detail that cancels between like lines is a colour edge, which the narrow band would leave as crawling dots.
  const auto narrowing = hn::Add(leak, hn::ZeroIfNegative(hn::Sub(beside, plus(least_left, 2, steps))));

  const auto above = trust(hn::Add(hn::Add(left_above, step_above), narrowing));
  const auto below = trust(hn::Add(hn::Add(left_below, step_below), narrowing));
  const auto alone = trust(plus(detail, 0.3F, least_left));
  const auto wide = trust(plus(plus(hn::Add(leak, leak), 1.9F, steps), 0.2F, hn::AbsDiff(left_above, left_below)));
  const auto swung =
      pal ? trust(plus(plus(narrowing, 0.27F, steps), 0.46F, hn::Add(left_above, left_below))) : hn::Zero(Floats());
  const auto unit = hn::ApproximateReciprocal(hn::Add(hn::Add(hn::Add(above, below), hn::Add(alone, wide)), swung));
  return {hn::Mul(above, unit), hn::Mul(below, unit), hn::Mul(wide, unit), hn::Mul(swung, unit)};
}

template <bool pal>
HWY_INLINE void blend(const CombLines lines, const CombEvidence evidence, std::span<float> chroma, float* luma) {
  const Floats d;
  const hn::RebindToSigned<Floats> di;
  // The shares are a long chain of steps, so they are started a round early.
  Shares coming = shares_at<pal>(evidence, lines.luma_leak, 0);
  for_vectors((chroma.size() + 1) / 2, [&](std::size_t pair) CVBS_INLINE_LAMBDA {
    const Shares shares = coming;
    coming = shares_at<pal>(evidence, lines.luma_leak, pair + hn::Lanes(d));
    for (const std::size_t first : {std::size_t{0}, hn::Lanes(d)}) {
      const std::size_t i = 2 * pair + first;
      const auto lanes = hn::IndicesFromVec(d, hn::ShiftRight<1>(hn::Iota(di, static_cast<int>(first))));
      const auto share = [=](FloatVector of_pairs) HWY_ATTR { return hn::TableLookupLanes(of_pairs, lanes); };
      const auto at = [=](const float* row) HWY_ATTR { return hn::LoadU(d, row + i); };
      // Each candidate is taken as its difference from the narrow band, so the shares need not be exact.
      const auto narrow = at(lines.own.narrow);
      const auto wide = at(lines.own.wide);
      const auto wide_combed = plus(wide, -0.5F, hn::Add(at(lines.above.wide), at(lines.below.wide)));
      auto excess = hn::Mul(share(shares.above), hn::Add(narrow, at(lines.above.narrow)));
      excess = hn::MulAdd(share(shares.below), hn::Add(narrow, at(lines.below.narrow)), excess);
      auto sum = plus(hn::MulAdd(share(shares.wide), hn::MulSub(wide_combed, hn::Set(d, 0.5F), narrow), narrow), -0.5F,
                      excess);
      if constexpr (pal) {
        sum = hn::MulAdd(share(shares.swung), hn::Sub(at(lines.swung), narrow), sum);
      }
      hn::StoreU(hn::Sub(hn::Add(at(lines.own.low), wide), sum), d, luma + i);
      hn::StoreU(sum, d, chroma.data() + i);
    }
  });
}

void blend_combs(const CombLines& lines, const CombEvidence& evidence, std::span<float> chroma, float* luma) {
  if (lines.swung != nullptr) {
    blend<true>(lines, evidence, chroma, luma);
  } else {
    blend<false>(lines, evidence, chroma, luma);
  }
}

}  // namespace cvbs::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace cvbs {

HWY_EXPORT(pair_distances);
HWY_EXPORT(blend_combs);

void pair_distances(const float* one, float sign, const float* other, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(pair_distances)(one, sign, other, out);
}

void blend_combs(const CombLines& lines, const CombEvidence& evidence, std::span<float> chroma, float* luma) {
  HWY_DYNAMIC_DISPATCH(blend_combs)(lines, evidence, chroma, luma);
}

}  // namespace cvbs
#endif
