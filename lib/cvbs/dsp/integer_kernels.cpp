#include "cvbs/dsp/integer_kernels.hpp"

#include <numeric>
#include <utility>

#include "cvbs/dsp/banded_kernel.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cvbs/dsp/integer_kernels.cpp"
#include <hwy/foreach_target.h>

#include "cvbs/dsp/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace cvbs::HWY_NAMESPACE {

using Sums = hn::ScalableTag<std::int32_t>;
constexpr std::size_t row_outputs = std::max<std::size_t>(hn::MaxLanes(Sums()) / 4, 1);
constexpr std::size_t group_words = row_outputs * tap_group;

int outputs_in_row() { return row_outputs; }

HWY_INLINE const std::int16_t* row_at(const CodeJob& job, std::uint64_t position_q32) {
  return job.table + (static_cast<std::uint32_t>(position_q32) >> (32 - job.phase_bits)) * group_words * job.groups;
}

/// For the outputs from the i-th on.
HWY_INLINE void store_sums(const CodeJob& job, hn::Vec<Sums> sums, std::size_t i, float* out) {
  const Floats d;
  const auto index = hn::ConvertTo(d, counting(Sums(), static_cast<int>(i)));
  const auto offset = hn::MulAdd(index, hn::Set(d, job.offset_step), hn::Set(d, job.levels.offset));
  hn::StoreU(hn::MulAdd(hn::ConvertTo(d, sums), hn::Set(d, job.levels.gain), offset), d, out + i);
}

#if HWY_TARGET == HWY_SCALAR
template <int groups>
HWY_INLINE hn::Vec<Sums> sums_at(const CodeJob& job, const std::int16_t* codes, std::uint64_t position) {
  const std::int16_t* row = row_at(job, position);
  return hn::Set(Sums(), std::inner_product(row, row + groups * tap_group, codes + (position >> 32U), 0));
}

HWY_INLINE hn::Vec<Sums> halved(const std::int16_t* codes, const std::int16_t* row) {
  return hn::Set(Sums(), std::inner_product(row, row + halving_taps, codes, 0));
}
#else
/// A vector of outputs, from four rows.
template <int groups>
HWY_INLINE hn::Vec<Sums> sums_at(const CodeJob& job, const std::int16_t* codes, std::uint64_t position) {
  const Sums d;
  const hn::ScalableTag<std::int16_t> words;
  const auto next = [&]() CVBS_INLINE_LAMBDA {
    const std::int16_t* first = codes + (position >> 32U);
    const std::int16_t* row = row_at(job, position);
    auto sum = hn::Zero(d);
    auto other_sum = hn::Zero(d);
    for (std::size_t group = 0; group < groups; ++group) {
      sum = hn::ReorderWidenMulAccumulate(d, hn::LoadDup128(words, first + group * tap_group),
                                          hn::Load(words, row + group * group_words), sum, other_sum);
    }
    position += row_outputs * job.step_q32;
    return hn::RearrangeToOddPlusEven(sum, other_sum);
  };
  return hn::BitCast(d, transposed<row_outputs>(hn::BitCast(Floats(), block_sums<false>(d, next))));
}

/// Each lane is an output, and takes two codes at a time as they lie.
HWY_INLINE hn::Vec<Sums> halved(const std::int16_t* codes, const std::int16_t* row) {
  const Sums d;
  const hn::ScalableTag<std::int16_t> words;
  const Onwards twos(reinterpret_cast<const float*>(codes));
  auto sum = hn::Zero(d);
  auto other_sum = hn::Zero(d);
  const auto add = [&]<int tap>() CVBS_INLINE_LAMBDA {
    std::int32_t two_weights = 0;
    hwy::CopyBytes<sizeof two_weights>(row + tap / tap_group * group_words + tap % tap_group, &two_weights);
    sum = hn::ReorderWidenMulAccumulate(d, hn::BitCast(words, twos.at<tap / 2>()),
                                        hn::BitCast(words, hn::Set(d, two_weights)), sum, other_sum);
  };
  [&]<int... two>(std::integer_sequence<int, two...> /*all*/) CVBS_INLINE_LAMBDA {
    (add.template operator()<2 * two>(), ...);
  }(std::make_integer_sequence<int, halving_taps / 2>());
  return hn::RearrangeToOddPlusEven(sum, other_sum);
}
#endif

template <int groups>
HWY_NOINLINE void codes_of_length(const CodeJob& shared, const std::int16_t* codes, std::span<float> out) {
  CodeJob job = shared;
  job.groups = groups;
  const std::size_t lanes = hn::Lanes(Sums());
  const std::size_t last = out.size() - lanes;
  std::uint64_t position = job.first_q32;
  for (std::size_t i = 0; i < last; i += lanes, position += lanes * job.step_q32) {
    store_sums(job, sums_at<groups>(job, codes, position), i, out.data());
  }
  store_sums(job, sums_at<groups>(job, codes, job.first_q32 + last * job.step_q32), last, out.data());
}

void resample_codes(const CodeJob& job, const std::int16_t* codes, std::span<float> out) {
  switch (job.groups) {
    case 2: return codes_of_length<2>(job, codes, out);
    case 3: return codes_of_length<3>(job, codes, out);
    case 4: return codes_of_length<4>(job, codes, out);
    case 5: return codes_of_length<5>(job, codes, out);
    case 6: return codes_of_length<6>(job, codes, out);
    default: return codes_of_length<most_tap_groups>(job, codes, out);
  }
}

void halve_codes(const CodeJob& shared, const std::int16_t* codes, std::span<float> out) {
  CodeJob job = shared;
  job.groups = (halving_taps + 2 * (row_outputs - 1) + tap_group - 1) / tap_group;
  for (std::size_t done = 0; done < out.size(); done += widest_vector) {
    const std::size_t run = std::min(done, out.size() - widest_vector);
    const std::uint64_t position = halving_position_q32(job.first_q32 + run * job.step_q32, job.step_q32);
    for_vectors(widest_vector, [&](std::size_t i) CVBS_INLINE_LAMBDA {
      store_sums(job, halved(codes + (position >> 32U) + 2 * i, row_at(job, position)), run + i, out.data());
    });
  }
}

}  // namespace cvbs::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace cvbs {

HWY_EXPORT(resample_codes);
HWY_EXPORT(halve_codes);
HWY_EXPORT(outputs_in_row);

int outputs_in_row() { return HWY_DYNAMIC_DISPATCH(outputs_in_row)(); }

void resample_codes(const CodeJob& job, const std::int16_t* codes, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(resample_codes)(job, codes, out);
}

void halve_codes(const CodeJob& job, const std::int16_t* codes, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(halve_codes)(job, codes, out);
}

}  // namespace cvbs
#endif
