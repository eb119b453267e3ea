#include "cvbs/dsp/polyphase_kernel.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cvbs/dsp/polyphase_kernel.cpp"
#include <hwy/foreach_target.h>

#include "cvbs/dsp/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace cvbs::HWY_NAMESPACE {

/// Up to a vector of samples, and zeros in the other lanes. The count is a multiple of 4.
template <class D>
HWY_INLINE hn::Vec<D> load_first(D d, const float* samples, [[maybe_unused]] std::size_t count) {
#if HWY_MAX_BYTES > 16
  if constexpr (hn::MaxLanes(D()) > 4) {
    if (count <= hn::Lanes(d) / 2) {
      return hn::ZeroExtendVector(d, load_first(hn::Half<D>(), samples, count));
    }
    if (count < hn::Lanes(d)) {
      return hn::MaskedLoad(hn::FirstN(d, count), d, samples);
    }
  }
#endif
  return hn::LoadU(d, samples);
}

/// The products of `length` samples and weights, still spread over the lanes. Rows are padded with zeros.
template <class D>
HWY_INLINE hn::Vec<D> products(D d, const float* samples, const float* row, std::size_t length) {
  auto sum = hn::Mul(load_first(d, samples, length), hn::Load(d, row));
  for (std::size_t tap = hn::Lanes(d); tap < length; tap += hn::Lanes(d)) {
    sum = hn::MulAdd(load_first(d, samples + tap, length - tap), hn::Load(d, row + tap), sum);
  }
  return sum;
}

/// For fewer outputs than fill a vector.
HWY_INLINE void polyphase_one_by_one(const PolyphaseJob& job, const float* in, std::span<float> out) {
  const std::size_t ways = job.paired ? 2 : 1;
  for (std::size_t i = 0; i < out.size(); ++i) {
    const std::uint64_t position = job.first_q32 + i / ways * job.step_q32;
    const float* samples = in + (position >> 32U) * ways;
    const float* row = job.row_at(position);
    float sum = 0;
    for (std::size_t tap = i % ways; tap < static_cast<std::size_t>(job.taps); tap += ways) {
      sum += samples[tap] * row[tap];
    }
    out[i] = sum * job.gain + job.offset;
  }
}

/// Taps of 0 means "not known until run time".
template <int taps, bool paired = false>
HWY_NOINLINE void polyphase_of_length(const PolyphaseJob& shared, const float* in, std::span<float> out) {
  const hn::CappedTag<float, taps == 8 ? 8 : 16> d;
  constexpr std::size_t ways = paired ? 2 : 1;
  if (out.size() < hn::Lanes(d) || hn::Lanes(d) < ways) {
    return polyphase_one_by_one(shared, in, out);
  }

  const PolyphaseJob job = shared;
  const std::size_t length = taps > 0 ? taps : job.taps;
  // PolyphaseJob::row_at() as one shift and one mask.
  const std::size_t row_floats = polyphase_row_floats(length);
  const int row_shift = 32 - job.phase_bits - std::countr_zero(row_floats);
  const std::uint64_t row_mask = ((ways << job.phase_bits) - 1) * row_floats;
  std::uint64_t position = 0;
  const auto next = [&]() CVBS_INLINE_LAMBDA {
    const auto result =
        products(d, in + (position >> 32U) * ways, job.table + (position >> row_shift & row_mask), length);
    position += job.step_q32;
    // Keeps the compiler from giving each lane a counter of its own, which would not fit in registers.
    asm("" : "+r"(position));
    return result;
  };
  for (std::size_t done = 0; done < out.size(); done += hn::Lanes(d)) {
    const std::size_t i = std::min(done, out.size() - hn::Lanes(d));
    position = job.first_q32 + i / ways * job.step_q32;
    hn::StoreU(hn::MulAdd(lane_sums<paired>(d, next), hn::Set(d, job.gain), hn::Set(d, job.offset)), d, &out[i]);
  }
}

void polyphase(const PolyphaseJob& job, const float* in, std::span<float> out) {
  if (job.paired) {
    switch (job.taps) {
      case 8: return polyphase_of_length<8, true>(job, in, out);
      // Chroma at 4:1:1, for 525 lines and for 625.
      case 24: return polyphase_of_length<24, true>(job, in, out);
      case 32: return polyphase_of_length<32, true>(job, in, out);
      default: return polyphase_of_length<0, true>(job, in, out);
    }
  }
  switch (job.taps) {
    case 8: return polyphase_of_length<8>(job, in, out);
    case 16: return polyphase_of_length<16>(job, in, out);
    case 20: return polyphase_of_length<20>(job, in, out);
    case 24: return polyphase_of_length<24>(job, in, out);
    case 32: return polyphase_of_length<32>(job, in, out);
    default: return polyphase_of_length<0>(job, in, out);
  }
}

}  // namespace cvbs::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace cvbs {

HWY_EXPORT(polyphase);

void polyphase(const PolyphaseJob& job, const float* in, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(polyphase)(job, in, out);
}

}  // namespace cvbs
#endif
