#include "cvbs/dsp/polyphase_kernel.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cvbs/dsp/polyphase_kernel.cpp"
#include <hwy/foreach_target.h>

#include "cvbs/dsp/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace cvbs::HWY_NAMESPACE {

using Taps = hn::CappedTag<float, 8>;
using TapVector = hn::Vec<Taps>;

/// Walks the positions, giving each output's products, still spread over the lanes. Taps of 0 means "not known
/// until run time".
template <int taps>
class Products {
 public:
  HWY_INLINE Products(const PolyphaseJob& job, const float* in)
      : table_(job.table),
        in_(in),
        position_(job.first_q32),
        step_(job.step_q32),
        taps_(job.taps),
        shift_(32 - job.phase_bits) {}

  HWY_INLINE TapVector next() {
    const Taps d;
    const std::size_t length = taps > 0 ? taps : taps_;
    const float* samples = in_ + (position_ >> 32U);
    const float* row = table_ + (static_cast<std::uint32_t>(position_) >> shift_) * ((length + 7) / 8 * 8);
    position_ += step_;
    auto sum = hn::Mul(hn::LoadU(d, samples), hn::Load(d, row));
    for (std::size_t tap = hn::Lanes(d); tap + hn::Lanes(d) <= length; tap += hn::Lanes(d)) {
      sum = hn::MulAdd(hn::LoadU(d, samples + tap), hn::Load(d, row + tap), sum);
    }
#if HWY_MAX_BYTES >= 32
    if (length % 8 != 0) {
      const hn::Half<Taps> half;
      sum = hn::Add(sum, hn::ZeroExtendVector(
                             d, hn::Mul(hn::LoadU(half, samples + length - 4), hn::Load(half, row + length - 4))));
    }
#endif
    return sum;
  }

  /// One output in each lane. Adding across vectors while transposing them costs far less than summing each alone.
  HWY_INLINE TapVector next_outputs() {
#if HWY_TARGET == HWY_SCALAR
    return next();
#else
    const Taps d;
    const auto low = four_sums();
    if constexpr (hn::MaxLanes(d) == 4) {
      return low;
    } else {
      const auto high = four_sums();
      return hn::Add(hn::ConcatUpperLower(d, high, low), hn::ConcatLowerUpper(d, high, low));
    }
#endif
  }

 private:
#if HWY_TARGET != HWY_SCALAR
  HWY_INLINE TapVector two_sums() {
    const auto a = next();
    const auto b = next();
    return hn::Add(hn::InterleaveLower(Taps(), a, b), hn::InterleaveUpper(Taps(), a, b));
  }

  HWY_INLINE TapVector four_sums() {
    const Taps d;
    const hn::Repartition<double, Taps> pairs;
    const auto a = hn::BitCast(pairs, two_sums());
    const auto b = hn::BitCast(pairs, two_sums());
    return hn::Add(hn::BitCast(d, hn::InterleaveLower(pairs, a, b)), hn::BitCast(d, hn::InterleaveUpper(pairs, a, b)));
  }
#endif

  const float* table_;
  const float* in_;
  std::uint64_t position_;
  std::uint64_t step_;
  std::size_t taps_;
  unsigned shift_;
};

template <int taps>
HWY_NOINLINE void polyphase_of_length(const PolyphaseJob& job, const float* in, std::span<float> out) {
  const Taps d;
  Products<taps> products(job, in);
  const auto gain = hn::Set(d, job.gain);
  const auto offset = hn::Set(d, job.offset);
  std::size_t i = 0;
  for (; i + hn::Lanes(d) <= out.size(); i += hn::Lanes(d)) {
    hn::StoreU(hn::MulAdd(products.next_outputs(), gain, offset), d, &out[i]);
  }
  for (; i < out.size(); ++i) {
    out[i] = hn::GetLane(hn::MulAdd(hn::SumOfLanes(d, products.next()), gain, offset));
  }
}

void polyphase(const PolyphaseJob& job, const float* in, std::span<float> out) {
  switch (job.taps) {
    case 8: return polyphase_of_length<8>(job, in, out);
    case 12: return polyphase_of_length<12>(job, in, out);
    case 20: return polyphase_of_length<20>(job, in, out);
    case 16: return polyphase_of_length<16>(job, in, out);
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
