#include "cvbs/colour/motion_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cvbs/colour/motion_kernels.cpp"
#include <hwy/foreach_target.h>

#include "cvbs/dsp/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace cvbs::HWY_NAMESPACE {

float block_difference(const float* a, const float* b, std::size_t stride, int rows) {
  const Floats d;
  std::array<FloatVector, compared_samples / hn::MaxLanes(Floats())> sums;
  sums.fill(hn::Zero(d));
  for (int row = 0; row < rows; ++row, a += stride, b += stride) {
    for (std::size_t i = 0; i < sums.size(); ++i) {
      sums[i] = hn::Add(sums[i], hn::AbsDiff(hn::LoadU(d, a + i * hn::Lanes(d)), hn::LoadU(d, b + i * hn::Lanes(d))));
    }
  }
  for (std::size_t i = 1; i < sums.size(); ++i) {
    sums[0] = hn::Add(sums[0], sums[i]);
  }
  return hn::GetLane(hn::SumOfLanes(d, sums[0]));
}

void coarse_luma(const float* composite, std::span<float> out) {
  const Floats d;
  for_vectors(out.size(), [=](std::size_t i) HWY_ATTR {
    const float* x = composite + i;
    auto sum = hn::Mul(hn::LoadU(d, x), hn::Set(d, 0.25F));
    for (int offset = 1; offset <= coarse_luma_reach; ++offset) {
      sum = hn::MulAdd(hn::Add(hn::LoadU(d, x - offset), hn::LoadU(d, x + offset)),
                       hn::Set(d, static_cast<float>(4 - offset) / 16), sum);
    }
    hn::StoreU(sum, d, &out[i]);
  });
}

void blend_frames(const float* line_chroma, const float* detail, const std::array<FrameCandidate, 2>& candidates,
                  std::span<float> out) {
  const Floats d;
  const FrameCandidate a = candidates[0];
  const FrameCandidate b = candidates[1];
  for_vectors(out.size(), [=](std::size_t i) HWY_ATTR {
    const auto size = [=](const float* row) HWY_ATTR {
      const auto at = [=](int offset) HWY_ATTR { return hn::Abs(hn::LoadU(d, row + i + offset)); };
      return hn::Add(hn::Add(at(-4), at(-1)), hn::Add(at(1), at(4)));
    };
    const auto distance = [=](const float* one, const float* other) HWY_ATTR {
      const auto at = [=](int offset) HWY_ATTR {
        return hn::AbsDiff(hn::LoadU(d, one + i + offset), hn::LoadU(d, other + i + offset));
      };
      return hn::Add(at(0), at(1));
    };
    const auto trust = [=](FloatVector error, float floor) HWY_ATTR {
      const auto floored = hn::Add(error, hn::Set(d, floor));
      return hn::ApproximateReciprocal(hn::Mul(floored, floored));
    };
    // A change of colour alone leaves no mismatch, but puts a candidate far from both the others.
    const auto apart = distance(a.chroma, b.chroma);
    const auto a_off = distance(a.chroma, line_chroma);
    const auto b_off = distance(b.chroma, line_chroma);
    const auto trust_a = trust(hn::Add(size(a.mismatch), hn::Min(apart, a_off)), 1e-3F);
    const auto trust_b = trust(hn::Add(size(b.mismatch), hn::Min(apart, b_off)), 1e-3F);
    // Luma right on the subcarrier shows no detail beside it, but then the two frames outvote the line.
    const auto outvoted = hn::ZeroIfNegative(hn::Sub(hn::Min(a_off, b_off), hn::Add(apart, apart)));
    const auto trust_line = trust(hn::Add(size(detail), outvoted), 2e-4F);
    const auto frames = hn::MulAdd(trust_a, hn::LoadU(d, a.chroma + i), hn::Mul(trust_b, hn::LoadU(d, b.chroma + i)));
    hn::StoreU(hn::Div(hn::MulAdd(trust_line, hn::LoadU(d, line_chroma + i), frames),
                       hn::Add(hn::Add(trust_a, trust_b), trust_line)),
               d, &out[i]);
  });
}

}  // namespace cvbs::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace cvbs {

HWY_EXPORT(block_difference);
HWY_EXPORT(coarse_luma);
HWY_EXPORT(blend_frames);

float block_difference(const float* a, const float* b, std::size_t stride, int rows) {
  return HWY_DYNAMIC_DISPATCH(block_difference)(a, b, stride, rows);
}

void coarse_luma(const float* composite, std::span<float> out) { HWY_DYNAMIC_DISPATCH(coarse_luma)(composite, out); }

void blend_frames(const float* line_chroma, const float* detail, const std::array<FrameCandidate, 2>& candidates,
                  std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(blend_frames)(line_chroma, detail, candidates, out);
}

}  // namespace cvbs
#endif
