#include "cvbs/colour/comb_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cvbs/colour/comb_kernels.cpp"
#include <hwy/foreach_target.h>

#include "cvbs/dsp/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace cvbs::HWY_NAMESPACE {

void cycle_distances(const float* one, float sign, const float* other, std::span<float> out) {
  const Floats d;
  for_vectors(out.size(), [=](std::size_t cycle) HWY_ATTR {
    const auto distance = [=](std::size_t vector) CVBS_INLINE_LAMBDA {
      const std::size_t i = cycle_samples * cycle + vector * hn::Lanes(d);
      return hn::Abs(hn::NegMulAdd(hn::LoadU(d, other + i), hn::Set(d, sign), hn::LoadU(d, one + i)));
    };
    hn::StoreU(sums_of_four({distance(0), distance(1), distance(2), distance(3)}), d, &out[cycle]);
  });
}

void smooth_chroma(const CombLines& shared, std::span<float> mean, float* smooth) {
  const Floats d;
  const CombLines lines = shared;
  for_vectors(mean.size(), [=](std::size_t i) HWY_ATTR {
    const auto neighbours = hn::Add(hn::LoadU(d, lines.above.narrow + i), hn::LoadU(d, lines.below.narrow + i));
    const auto twice_combed = hn::NegMulAdd(neighbours, hn::Set(d, 0.5F), hn::LoadU(d, lines.own.narrow + i));
    const auto half_swung = hn::Mul(hn::LoadU(d, lines.swung + i), hn::Set(d, 0.5F));
    hn::StoreU(hn::MulAdd(twice_combed, hn::Set(d, 0.25F), half_swung), d, &mean[i]);
  });
  for_vectors(mean.size(), [=](std::size_t i) HWY_ATTR {
    const Neighbourhood x(&mean[i]);
    const auto near = hn::MulAdd(x.both<4>(), hn::Set(d, 2 / 9.F), hn::Mul(x.centre(), hn::Set(d, 3 / 9.F)));
    hn::StoreU(hn::MulAdd(x.both<8>(), hn::Set(d, 1 / 9.F), near), d, smooth + i);
  });
}

/// A weighted sum over three cycles of subcarrier.
HWY_INLINE FloatVector envelope(const float* row, float spread) {
  const Floats d;
  return hn::MulAdd(hn::Add(hn::LoadU(d, row - 1), hn::LoadU(d, row + 1)), hn::Set(d, spread), hn::LoadU(d, row));
}

HWY_INLINE FloatVector times(float factor, FloatVector value) { return hn::Mul(hn::Set(Floats(), factor), value); }

HWY_INLINE FloatVector plus(FloatVector sum, float factor, FloatVector value) {
  return hn::MulAdd(hn::Set(Floats(), factor), value, sum);
}

/// What each candidate counts for, in a vector of cycles. The line's own narrow band has the rest. Those of
/// the lines above and below are halved and negated, as a comb with one line needs.
struct Shares {
  FloatVector above, below, wide, swung, smooth;
};

// Candidate i gets the share w_i / Σ w, where w_i = 1 / (e_i + floor)², which is the blend of least variance if the e_i
// are the rms errors of independent estimates. Each e_i is a sum of the evidence that speaks against that candidate:
//   one line, above or below   left and step, both with that line; narrowing
//   the narrow band alone      detail; the lesser left
//   both lines, wide band      leak; steps; |left above − left below|
//   PAL's nearest lines        narrowing; steps; left above + left below
//   PAL's five lines, smoothed a constant, so that it leads only where all else is poor; steps; edge
template <bool pal>
HWY_INLINE Shares shares_at(const CombEvidence& evidence, const CombLines& lines, std::size_t cycle) {
  const CombFactors& k = lines.factors;
  const auto trust = [&](FloatVector error) CVBS_INLINE_LAMBDA {
    const auto floored = hn::Add(error, hn::Set(Floats(), k.floor));
    return hn::ApproximateReciprocal(hn::Mul(floored, floored));
  };
  const auto left_above = envelope(evidence.left_above + cycle, k.spread);
  const auto left_below = envelope(evidence.left_below + cycle, k.spread);
  const auto step_above = envelope(evidence.step_above + cycle, k.spread);
  const auto step_below = envelope(evidence.step_below + cycle, k.spread);
  const auto beside = envelope(evidence.detail + cycle, k.spread);
  const auto detail = times(k.alone_detail, beside);
  const auto leak = times(lines.luma_leak, detail);
  const auto steps = hn::Add(step_above, step_below);
  const auto least_left = hn::Min(left_above, left_below);
  // Detail that cancels between like lines is a colour edge, which the narrow band would leave as crawling dots.
  const auto narrowing = hn::Add(leak, hn::Max(plus(hn::Sub(beside, least_left), -2, steps), hn::Zero(Floats())));

  const auto above = trust(hn::Add(hn::Add(left_above, step_above), narrowing));
  const auto below = trust(hn::Add(hn::Add(left_below, step_below), narrowing));
  const auto alone = trust(plus(detail, k.alone_left, least_left));
  const auto wide = trust(
      plus(plus(hn::Add(leak, leak), k.wide_steps, steps), k.wide_imbalance, hn::AbsDiff(left_above, left_below)));
  const auto swung =
      pal ? trust(plus(plus(narrowing, k.swung_steps, steps), k.swung_left, hn::Add(left_above, left_below)))
          : hn::Zero(Floats());
  const auto smooth = pal ? trust(plus(plus(hn::Set(Floats(), k.smooth_floor), k.smooth_steps, steps), k.smooth_edge,
                                       envelope(evidence.edge + cycle, k.spread)))
                          : hn::Zero(Floats());
  const auto common = hn::Add(hn::Add(above, below), hn::Add(alone, wide));
  const auto unit = hn::ApproximateReciprocal(pal ? hn::Add(common, hn::Add(swung, smooth)) : common);
  const auto opposite_half = times(-0.5F, unit);
  return {hn::Mul(above, opposite_half), hn::Mul(below, opposite_half), hn::Mul(wide, unit), hn::Mul(swung, unit),
          hn::Mul(smooth, unit)};
}

template <bool pal, int... quarter>
HWY_INLINE void blend(const CombLines lines, const CombEvidence evidence, std::span<float> chroma, float* luma,
                      std::integer_sequence<int, quarter...> /*all*/) {
  const Floats d;
  // The shares are a long chain of steps, so they are started a round early.
  Shares coming = shares_at<pal>(evidence, lines, 0);
  for_vectors(cycles_in(chroma.size()), [&](std::size_t cycle) CVBS_INLINE_LAMBDA {
    const Fourfold above(coming.above);
    const Fourfold below(coming.below);
    const Fourfold wide(coming.wide);
    const Fourfold swung(coming.swung);
    const Fourfold smooth(coming.smooth);
    coming = shares_at<pal>(evidence, lines, cycle + hn::Lanes(d));
    const auto mix = [&](std::size_t i, const Shares& shares) CVBS_INLINE_LAMBDA {
      const auto at = [=](const float* row) HWY_ATTR { return load_once(row + i); };
      // Each candidate is taken as its difference from the narrow band, so the shares need not be exact.
      const auto narrow = at(lines.own.narrow);
      const auto own_wide = at(lines.own.wide);
      const auto wide_combed = plus(own_wide, -0.5F, hn::Add(at(lines.above.wide), at(lines.below.wide)));
      auto sum = hn::MulAdd(shares.wide, hn::MulSub(wide_combed, hn::Set(d, 0.5F), narrow), narrow);
      sum = hn::MulAdd(shares.above, hn::Add(narrow, at(lines.above.narrow)), sum);
      sum = hn::MulAdd(shares.below, hn::Add(narrow, at(lines.below.narrow)), sum);
      if constexpr (pal) {
        sum = hn::MulAdd(shares.swung, hn::Sub(at(lines.swung), narrow), sum);
        sum = hn::MulAdd(shares.smooth, hn::Sub(at(lines.smooth), narrow), sum);
      }
      hn::StoreU(hn::Sub(hn::Add(at(lines.own.low), own_wide), sum), d, luma + i);
      hn::StoreU(sum, d, chroma.data() + i);
    };
    (mix(cycle_samples * cycle + quarter * hn::Lanes(d),
         {above.at<quarter>(), below.at<quarter>(), wide.at<quarter>(), swung.at<quarter>(), smooth.at<quarter>()}),
     ...);
  });
}

void blend_combs(const CombLines& lines, const CombEvidence& evidence, std::span<float> chroma, float* luma) {
  constexpr auto quarters = std::make_integer_sequence<int, cycle_samples>();
  if (lines.swung != nullptr) {
    blend<true>(lines, evidence, chroma, luma, quarters);
  } else {
    blend<false>(lines, evidence, chroma, luma, quarters);
  }
}

}  // namespace cvbs::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace cvbs {

HWY_EXPORT(cycle_distances);
HWY_EXPORT(smooth_chroma);
HWY_EXPORT(blend_combs);

void cycle_distances(const float* one, float sign, const float* other, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(cycle_distances)(one, sign, other, out);
}

void smooth_chroma(const CombLines& lines, std::span<float> mean, float* smooth) {
  HWY_DYNAMIC_DISPATCH(smooth_chroma)(lines, mean, smooth);
}

void blend_combs(const CombLines& lines, const CombEvidence& evidence, std::span<float> chroma, float* luma) {
  HWY_DYNAMIC_DISPATCH(blend_combs)(lines, evidence, chroma, luma);
}

}  // namespace cvbs
#endif
