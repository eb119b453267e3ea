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

/// Σ |x − y| over each eight bytes. x86 has this as one instruction, which Highway 1.0 does not offer.
template <class Bytes>
HWY_INLINE auto distances_of_eight(Bytes x, Bytes y) {
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX2
  return hn::Vec256<std::uint64_t>{_mm256_sad_epu8(x.raw, y.raw)};
#else
  return hn::SumsOf8(hn::Sub(hn::Max(x, y), hn::Min(x, y)));
#endif
}

void block_differences(const std::uint8_t* a, const std::uint8_t* b, std::size_t stride, int rows,
                       std::span<int> sums) {
  const hn::CappedTag<std::uint8_t, compared_samples> d;
  using Sums = decltype(hn::SumsOf8(hn::Zero(d)));
  const hn::DFromV<Sums> wide;
  // Four sums share each load of `a`, and then one sum across lanes, in 16 bits of it each.
  static_assert(most_compared_rows * compared_samples * 255 < 1 << 16);
  const auto compare = [&]<std::size_t count>(std::size_t first) CVBS_INLINE_LAMBDA {
    std::array<Sums, count> found;
    found.fill(hn::Zero(wide));
    for (std::size_t row = 0; row < rows * stride; row += stride) {
      for (std::size_t i = row; i < row + compared_samples; i += hn::Lanes(d)) {
        const auto own = hn::LoadU(d, a + i);
        for (std::size_t n = 0; n < count; ++n) {
          found[n] = hn::Add(found[n], distances_of_eight(own, hn::LoadU(d, b + i + first + n)));
        }
      }
    }
    Sums packed = found.back();
    for (std::size_t n = count - 1; n > 0; --n) {
      packed = hn::Or(hn::ShiftLeft<16>(packed), found[n - 1]);
    }
    const std::uint64_t totals = hn::GetLane(hn::SumOfLanes(wide, packed));
    for (std::size_t n = 0; n < count; ++n) {
      sums[first + n] = static_cast<std::uint16_t>(totals >> 16 * n);
    }
  };
  for (std::size_t done = 0; done < sums.size(); done += sums.size() < 4 ? 1 : 4) {
    sums.size() < 4 ? compare.operator()<1>(done) : compare.operator()<4>(std::min(done, sums.size() - 4));
  }
}

HWY_INLINE FloatVector coarse_luma_at(const Neighbourhood& x) {
  const Floats d;
  const auto near = hn::MulAdd(x.both<1>(), hn::Set(d, 3.0F / 16), hn::Mul(x.centre(), hn::Set(d, 4.0F / 16)));
  return hn::MulAdd(x.both<3>(), hn::Set(d, 1.0F / 16), hn::MulAdd(x.both<2>(), hn::Set(d, 2.0F / 16), near));
}

void coarse_luma(const float* composite, std::span<float> out) {
  for_vectors(out.size(), [=](std::size_t i) HWY_ATTR {
    hn::StoreU(coarse_luma_at(Neighbourhood(composite + i)), Floats(), &out[i]);
  });
}

void part_frame_difference(const float* own, const float* other, const Ramp& cotangent, float mismatch_gain,
                           std::span<float> chroma, float* mismatch) {
  const Floats d;
  // Two filters of reach 3 follow one another. The zeros beyond are loaded, but reach no result.
  constexpr std::size_t lead = std::max<std::size_t>(hn::MaxLanes(Floats()), 8);
  constexpr std::size_t spare = 2 * widest_vector;
  HWY_ALIGN std::array<float, longest_frame_difference + 2 * spare> difference;
  HWY_ALIGN std::array<float, longest_frame_difference + 2 * spare> rest;
  const std::size_t count = whole_vectors(chroma.size());
  for_vectors(count + 2 * lead, [&](std::size_t i) CVBS_INLINE_LAMBDA {
    hn::Store(hn::Sub(hn::LoadU(d, own - lead + i), hn::LoadU(d, other - lead + i)), d, &difference[spare - lead + i]);
  });
  for (const std::size_t end : {spare - lead - hn::Lanes(d), spare + count + lead}) {
    hn::Store(hn::Zero(d), d, &difference[end]);
  }
  constexpr std::size_t inner_lead = std::max<std::size_t>(hn::MaxLanes(Floats()), 4);
  for (std::size_t i = spare - inner_lead; i < spare + count + inner_lead; i += hn::Lanes(d)) {
    const Neighbourhood x(&difference[i]);
    hn::Store(hn::Sub(x.centre(), coarse_luma_at(x)), d, &rest[i]);
  }
  auto index = counting(d, static_cast<float>(cotangent.first_index));
  const auto slope = hn::Set(d, cotangent.per_sample);
  const auto start = hn::Set(d, cotangent.start);
  for_vectors(count, [&](std::size_t i) CVBS_INLINE_LAMBDA {
    const Neighbourhood x(&rest[spare + i]);
    const auto twice = hn::NegMulAdd(hn::MulAdd(index, slope, start), quadrature(x), x.centre());
    hn::StoreU(hn::Mul(twice, hn::Set(d, 0.5F)), d, chroma.data() + i);
    hn::StoreU(hn::Mul(hn::Sub(hn::Load(d, &difference[spare + i]), x.centre()), hn::Set(d, mismatch_gain)), d,
               mismatch + i);
    index = hn::Add(index, hn::Set(d, static_cast<float>(hn::Lanes(d))));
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
HWY_EXPORT(block_differences);
HWY_EXPORT(coarse_luma);
HWY_EXPORT(part_frame_difference);
HWY_EXPORT(blend_frames);

float block_difference(const float* a, const float* b, std::size_t stride, int rows) {
  return HWY_DYNAMIC_DISPATCH(block_difference)(a, b, stride, rows);
}

void block_differences(const std::uint8_t* a, const std::uint8_t* b, std::size_t stride, int rows,
                       std::span<int> sums) {
  HWY_DYNAMIC_DISPATCH(block_differences)(a, b, stride, rows, sums);
}

void part_frame_difference(const float* own, const float* other, const Ramp& cotangent, float mismatch_gain,
                           std::span<float> chroma, float* mismatch) {
  HWY_DYNAMIC_DISPATCH(part_frame_difference)(own, other, cotangent, mismatch_gain, chroma, mismatch);
}

void coarse_luma(const float* composite, std::span<float> out) { HWY_DYNAMIC_DISPATCH(coarse_luma)(composite, out); }

void blend_frames(const float* line_chroma, const float* detail, const std::array<FrameCandidate, 2>& candidates,
                  std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(blend_frames)(line_chroma, detail, candidates, out);
}

}  // namespace cvbs
#endif
