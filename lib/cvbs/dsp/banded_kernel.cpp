#include "cvbs/dsp/banded_kernel.hpp"

#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cvbs/dsp/banded_kernel.cpp"
#include <hwy/foreach_target.h>

#include "cvbs/dsp/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace cvbs::HWY_NAMESPACE {

/// `tap` counts the taps, or more than all of them if they are known only at run time. There are two sums so that
/// neither waits long for itself.
template <int ways, int... tap>
HWY_INLINE FloatVector band_sum(const float* in, const float* row, int taps,
                                std::integer_sequence<int, tap...> /*all*/) {
  const Floats d;
  const std::array samples{Onwards(in), Onwards(in + 16)};
  std::array sums{hn::Zero(d), hn::Zero(d)};
  const auto add = [&](int index, FloatVector x) CVBS_INLINE_LAMBDA {
    sums[index % 2] = hn::MulAdd(x, hn::Load(d, row + index * widest_vector), sums[index % 2]);
    return index + 1 < taps;
  };
  static_cast<void>((add(tap, samples[ways * tap / 16].template at<ways * tap % 16>()) && ...));
  return hn::Add(sums[0], sums[1]);
}

/// Taps of 0 means "not known until run time".
template <int ways, int taps = 0>
HWY_INLINE void banded_in(const PolyphaseJob& shared, const float* in, std::span<float> out) {
  const Floats d;
  PolyphaseJob job = shared;
  job.taps = taps > 0 ? taps : job.taps;
  job.paired = ways == 2;
  const std::size_t row_floats = job.taps * widest_vector;
  std::uint64_t position = job.first_q32;
  for (std::size_t run = 0; run < out.size(); run += widest_vector) {
    const float* samples = in + (position >> 32U) * ways;
    const float* row = job.table + job.row_number(position) * row_floats;
    for_vectors(widest_vector, [&](std::size_t i) CVBS_INLINE_LAMBDA {
      const auto sum =
          band_sum<ways>(samples + i, row + i, job.taps, std::make_integer_sequence<int, widest_band / ways>());
      hn::StoreU(hn::MulAdd(sum, hn::Set(d, job.gain), hn::Set(d, job.offset)), d, out.data() + run + i);
    });
    position += widest_vector / ways * job.step_q32;
  }
}

void banded(const PolyphaseJob& job, const float* in, std::span<float> out) {
  // The decoder's bands at 4:2:2, for 525 lines and for 625.
  switch (job.paired ? -job.taps : job.taps) {
    case 13: return banded_in<1, 13>(job, in, out);
    case 17: return banded_in<1, 17>(job, in, out);
    case -9: return banded_in<2, 9>(job, in, out);
    case -11: return banded_in<2, 11>(job, in, out);
    default: return job.paired ? banded_in<2>(job, in, out) : banded_in<1>(job, in, out);
  }
}

#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
/// A vector of outputs whose first taps are two samples apart, and that share their weights.
template <int... tap>
HWY_INLINE FloatVector halved(const float* in, const float* row, std::integer_sequence<int, tap...> /*all*/) {
  const Floats d;
  std::array<FloatVector, 2> even;
  std::array<FloatVector, 2> odd;
  hn::LoadInterleaved2(d, in, even[0], odd[0]);
  hn::LoadInterleaved2(d, in + 2 * widest_vector, even[1], odd[1]);
  const std::array samples{Onwards(even[0], even[1]), Onwards(odd[0], odd[1])};
  std::array sums{hn::Zero(d), hn::Zero(d)};
  ((sums[tap % 2] = hn::MulAdd(samples[tap % 2].template at<tap / 2>(), hn::Set(d, row[tap]), sums[tap % 2])), ...);
  return hn::Add(sums[0], sums[1]);
}

bool halve(const PolyphaseJob& shared, const float* in, std::span<float> out) {
  const Floats d;
  PolyphaseJob job = shared;
  job.taps = halving_taps;
  job.paired = false;
  // From a run's first position to the one that is exact for its middle. It may wrap below zero.
  const std::uint64_t to_middle_q32 = (widest_vector - 1) * job.step_q32 / 2 - ((widest_vector - 1) << 32U);
  for (std::size_t done = 0; done < out.size(); done += widest_vector) {
    const std::size_t run = std::min(done, out.size() - widest_vector);
    const std::uint64_t position = job.first_q32 + run * job.step_q32 + to_middle_q32;
    const auto sum =
        halved(in + (position >> 32U), job.row_at(position), std::make_integer_sequence<int, halving_taps>());
    hn::StoreU(hn::MulAdd(sum, hn::Set(d, job.gain), hn::Set(d, job.offset)), d, &out[run]);
  }
  return true;
}
#else
bool halve(const PolyphaseJob& /*job*/, const float* /*in*/, std::span<float> /*out*/) { return false; }
#endif

}  // namespace cvbs::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace cvbs {

HWY_EXPORT(banded);
HWY_EXPORT(halve);

void banded(const PolyphaseJob& job, const float* in, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(banded)(job, in, out);
}

bool halve(const PolyphaseJob& job, const float* in, std::span<float> out) {
  return HWY_DYNAMIC_DISPATCH(halve)(job, in, out);
}

}  // namespace cvbs
#endif
