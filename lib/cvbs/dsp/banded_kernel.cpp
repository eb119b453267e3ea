#include "cvbs/dsp/banded_kernel.hpp"

#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cvbs/dsp/banded_kernel.cpp"
#include <hwy/foreach_target.h>

#include "cvbs/dsp/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace cvbs::HWY_NAMESPACE {

/// The first `taps` of `tap`, in two sums so that neither waits long for itself.
template <int ways, int... tap>
HWY_INLINE FloatVector band_sum(const float* in, const float* row, int taps,
                                std::integer_sequence<int, tap...> /*all*/) {
  const Floats d;
  const std::array samples{Onwards(in), Onwards(in + 16)};
  std::array sums{hn::Zero(d), hn::Zero(d)};
  static_cast<void>(((sums[tap % 2] = hn::MulAdd(samples[ways * tap / 16].template at<ways * tap % 16>(),
                                                 hn::Load(d, row + tap * widest_vector), sums[tap % 2]),
                      tap + 1 < taps) &&
                     ...));
  return hn::Add(sums[0], sums[1]);
}

template <int ways>
HWY_INLINE void banded_in(const PolyphaseJob& job, const float* in, std::span<float> out) {
  const Floats d;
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

void banded(const PolyphaseJob& HWY_RESTRICT job, const float* in, std::span<float> out) {
  return job.paired ? banded_in<2>(job, in, out) : banded_in<1>(job, in, out);
}

/// One run. Its first taps are exactly two samples apart, and its weights pass from one row to the other.
template <int... tap>
HWY_INLINE void halve_run(const PolyphaseJob& job, const float* in, const float* first_row, const float* last_row,
                          float* out, std::integer_sequence<int, tap...> /*all*/) {
  const Floats d;
  HWY_ALIGN std::array<std::array<float, halving_run + widest_vector>, 2> parts;
  for_vectors(parts[0].size(), [&](std::size_t i) CVBS_INLINE_LAMBDA {
    FloatVector even;
    FloatVector odd;
    hn::LoadInterleaved2(d, in + 2 * i, even, odd);
    hn::Store(even, d, &parts[0][i]);
    hn::Store(odd, d, &parts[1][i]);
  });
  for_vectors(halving_run, [&](std::size_t i) CVBS_INLINE_LAMBDA {
    const std::array samples{Onwards(&parts[0][i]), Onwards(&parts[1][i])};
    const auto filtered = [&](const float* row) CVBS_INLINE_LAMBDA {
      std::array sums{hn::Zero(d), hn::Zero(d)};
      ((sums[tap % 2] = hn::MulAdd(samples[tap % 2].template at<tap / 2>(), hn::Set(d, row[tap]), sums[tap % 2])), ...);
      return hn::Add(sums[0], sums[1]);
    };
    const auto first = filtered(first_row);
    const auto along =
        hn::Mul(hn::Add(hn::Iota(d, 0), hn::Set(d, static_cast<float>(i))), hn::Set(d, 1.0F / (halving_run - 1)));
    const auto sum = hn::MulAdd(hn::Sub(filtered(last_row), first), along, first);
    hn::StoreU(hn::MulAdd(sum, hn::Set(d, job.gain), hn::Set(d, job.offset)), d, out + i);
  });
}

void halve(const PolyphaseJob& HWY_RESTRICT job, const float* in, std::span<float> out) {
  for (std::size_t done = 0; done < out.size(); done += halving_run) {
    const std::size_t i = std::min(done, out.size() - halving_run);
    const std::uint64_t first = job.first_q32 + i * job.step_q32;
    const std::uint64_t last = first + (halving_run - 1) * job.step_q32;
    if ((last >> 32U) - (first >> 32U) == 2 * (halving_run - 1)) {
      halve_run(job, in + (first >> 32U), job.row_at(first), job.row_at(last), &out[i],
                std::make_integer_sequence<int, halving_taps>());
    } else {
      PolyphaseJob rest = job;
      rest.first_q32 = first;
      cvbs::polyphase(rest, in, out.subspan(i, halving_run));
    }
  }
}

}  // namespace cvbs::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace cvbs {

HWY_EXPORT(banded);
HWY_EXPORT(halve);

void banded(const PolyphaseJob& job, const float* in, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(banded)(job, in, out);
}

void halve(const PolyphaseJob& job, const float* in, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(halve)(job, in, out);
}

}  // namespace cvbs
#endif
