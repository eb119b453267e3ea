// Shared by the kernel files, which Highway compiles once for each target: hence the toggling include guard.
#if defined(CVBS_LANES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef CVBS_LANES_INL
#undef CVBS_LANES_INL
#else
#define CVBS_LANES_INL
#endif

#include <hwy/highway.h>

#include <array>
#include <bit>
#include <cmath>
#include <cstddef>
#include <span>

#include "cvbs/dsp/shapes.hpp"

HWY_BEFORE_NAMESPACE();
namespace cvbs::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::ScalableTag<float>;
using FloatVector = hn::Vec<Floats>;

#undef CVBS_INLINE_LAMBDA
#define CVBS_INLINE_LAMBDA HWY_ATTR __attribute__((always_inline))

/// For a vector with several uses. GCC would fetch it again for each, and fetching is what limits the filters.
HWY_INLINE FloatVector load_once(const float* first) {
  FloatVector vector = hn::LoadU(Floats(), first);  // NOLINT(misc-const-correctness): the asm writes it.
#if HWY_ARCH_X86 && HWY_COMPILER_GCC_ACTUAL
  asm("" : "+v"(vector.raw));
#endif
  return vector;
}

/// first, first + 1 and so on. Given a start that is not a constant, Highway's Iota() stalls on a trip through memory.
template <class D>
HWY_INLINE hn::Vec<D> counting(D d, hn::TFromD<D> first) {
  return hn::Add(hn::Iota(d, 0), hn::Set(d, first));
}

/// Calls body(tag, index) over [first, end): in whole vectors, then in fours, then a lane at a time. All run the same
/// operations, so a result does not depend on where a span was cut.
template <class Body>
HWY_INLINE void for_lanes_between(std::size_t first, std::size_t end, const Body& body) {
  const auto run = [&](auto d) CVBS_INLINE_LAMBDA {
    for (; first + hn::Lanes(d) <= end; first += hn::Lanes(d)) {
      body(d, first);
    }
  };
  // These bodies are a few instructions long, so the loop's own would count.
  constexpr std::size_t lanes = hn::MaxLanes(Floats());
  for (; end - first >= 4 * lanes; first += 4 * lanes) {
    HWY_UNROLL(4)
    for (std::size_t vector = 0; vector < 4; ++vector) {
      body(Floats(), first + vector * lanes);
    }
  }
  run(Floats());
  run(hn::CappedTag<float, 4>());
  run(hn::CappedTag<float, 1>());
}

template <class Body>
HWY_INLINE void for_lanes(std::size_t count, const Body& body) {
  for_lanes_between(0, count, body);
}

/// The same over `out`, with the whole vectors placed so that none crosses a cache line.
template <class Body>
HWY_INLINE void for_lanes(std::span<float> out, const Body& body) {
  const std::size_t head =
      std::min(out.size(), -(std::bit_cast<std::uintptr_t>(out.data()) / sizeof(float)) % hn::Lanes(Floats()));
  for_lanes_between(0, head, body);
  for_lanes_between(head, out.size(), body);
}

/// The same for a body that may run twice on a sample. The first and last vectors overlap their neighbours, which is
/// quicker than taking the ends in smaller pieces.
template <class Body>
HWY_INLINE void for_overlapping(std::span<float> out, const Body& body) {
  constexpr std::size_t lanes = hn::MaxLanes(Floats());
  if (out.size() < lanes) {
    for (std::size_t i = 0; i < out.size(); ++i) {
      body(hn::CappedTag<float, 1>(), i);
    }
    return;
  }
  body(Floats(), 0);
  const std::size_t last = out.size() - lanes;
  HWY_UNROLL(2)
  for (std::size_t i = lanes - std::bit_cast<std::uintptr_t>(out.data()) / sizeof(float) % lanes; i < last;
       i += lanes) {
    body(Floats(), i);
  }
  body(Floats(), last);
}

/// The same in whole vectors only, for rows that are allocated with a vector to spare.
template <class Body>
HWY_INLINE void for_vectors(std::size_t count, const Body& body) {
  const Floats d;
  for (std::size_t i = 0; i < count; i += hn::Lanes(d)) {
    body(i);
  }
}

#if HWY_TARGET != HWY_SCALAR
/// Each 128-bit block holds its own sums of four calls of next(), or its even and odd sums of two.
template <bool paired, class D, class Next>
HWY_INLINE hn::Vec<D> block_sums(D d, const Next& next) {
  const hn::RepartitionToWide<D> pairs;
  const auto two_sums = [&]() CVBS_INLINE_LAMBDA {
    const auto a = next();
    if constexpr (paired) {
      return hn::BitCast(pairs, a);
    } else {
      const auto b = next();
      return hn::BitCast(pairs, hn::Add(hn::InterleaveLower(d, a, b), hn::InterleaveUpper(d, a, b)));
    }
  };
  const auto a = two_sums();
  const auto b = two_sums();
  return hn::Add(hn::BitCast(d, hn::InterleaveLower(pairs, a, b)), hn::BitCast(d, hn::InterleaveUpper(pairs, a, b)));
}

/// The same for pairs of blocks, and twice as many calls.
template <bool paired, class D, class Next>
HWY_INLINE hn::Vec<D> eight_sums(D d, const Next& next) {
  const auto a = block_sums<paired>(d, next);
  const auto b = block_sums<paired>(d, next);
  return hn::Add(hn::OddEvenBlocks(b, a), hn::SwapAdjacentBlocks(hn::OddEvenBlocks(a, b)));
}
#endif

/// Lane n is the sum of the lanes of the n-th call of next(). Adding across vectors while transposing them costs far
/// less than summing each alone. If `paired`, each call gives two sums: of its even lanes, and of its odd.
template <bool paired = false, class D, class Next>
HWY_INLINE hn::Vec<D> lane_sums([[maybe_unused]] D d, const Next& next) {
#if HWY_TARGET == HWY_SCALAR
  return next();
#else
  if constexpr (hn::MaxLanes(D()) == 1) {
    return next();
  } else if constexpr (hn::MaxLanes(D()) == 4) {
    return block_sums<paired>(d, next);
  } else if constexpr (hn::MaxLanes(D()) == 8) {
    return eight_sums<paired>(d, next);
  } else {
    const auto a = eight_sums<paired>(d, next);
    const auto b = eight_sums<paired>(d, next);
    return hn::Add(hn::ConcatUpperLower(d, b, a), hn::ConcatLowerUpper(d, b, a));
  }
#endif
}

/// The sums of neighbouring lanes of `low`, then those of `high`.
HWY_INLINE FloatVector sums_of_two(FloatVector low, FloatVector high) {
#if HWY_TARGET == HWY_SCALAR
  return hn::Add(low, high);
#else
  return hn::Add(hn::ConcatEven(Floats(), high, low), hn::ConcatOdd(Floats(), high, low));
#endif
}

#if HWY_TARGET != HWY_SCALAR
/// Reads the lanes as a table of so many rows, and gives its columns.
template <int rows>
HWY_INLINE FloatVector transposed(FloatVector table) {
  constexpr int columns = hn::MaxLanes(Floats()) / rows;
  static constexpr auto order = [] {
    std::array<std::int32_t, hn::MaxLanes(Floats())> lanes{};
    for (int lane = 0; lane < rows * columns; ++lane) {
      lanes[lane] = lane % rows * columns + lane / rows;
    }
    return lanes;
  }();
  return hn::TableLookupLanes(table, hn::SetTableIndices(Floats(), order.data()));
}
#endif

/// The same for runs of four lanes.
HWY_INLINE FloatVector sums_of_four(const std::array<FloatVector, 4>& vectors) {
#if HWY_TARGET == HWY_SCALAR
  return hn::Add(hn::Add(vectors[0], vectors[1]), hn::Add(vectors[2], vectors[3]));
#else
  const FloatVector* next = vectors.data();
  return transposed<hn::MaxLanes(Floats()) / 4>(
      block_sums<false>(Floats(), [&]() CVBS_INLINE_LAMBDA { return *next++; }));
#endif
}

/// Four vectors in which each lane of one stands four times. Moves between 128-bit blocks are slow, so only one is
/// made.
class Fourfold {
 public:
#if HWY_TARGET == HWY_SCALAR
  HWY_INLINE explicit Fourfold(FloatVector lanes) : by_block_(lanes) {}
#else
  HWY_INLINE explicit Fourfold(FloatVector lanes) : by_block_(transposed<4>(lanes)) {}
#endif

  template <int index>
  [[nodiscard]] HWY_INLINE FloatVector at() const {
    return hn::Broadcast<index % hn::MaxLanes(Floats())>(by_block_);
  }

 private:
  FloatVector by_block_;
};

/// The vectors that start 0 to 15 samples on from a place. A 512-bit load from all but one of those places crosses a
/// cache line, so there two are loaded and the rest shifted out of them.
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
class Onwards {
 public:
  HWY_INLINE explicit Onwards(const float* first)
      : low_(_mm512_loadu_si512(first)), high_(_mm512_loadu_si512(first + 16)) {}

  template <int offset>
  [[nodiscard]] HWY_INLINE FloatVector at() const {
    return {_mm512_castsi512_ps(offset == 0 ? low_ : _mm512_maskz_alignr_epi32(0xFFFF, high_, low_, offset))};
  }

 private:
  __m512i low_, high_;
};
#else
class Onwards {
 public:
  HWY_INLINE explicit Onwards(const float* first) : first_(first) {}

  template <int offset>
  [[nodiscard]] HWY_INLINE FloatVector at() const {
#if HWY_TARGET == HWY_AVX2
    // Nearly half of all 256-bit loads would too. Every fourth is made, and shifts within halves give the rest.
    if constexpr (offset % 4 != 0) {
      return hn::CombineShiftRightLanes<offset % 4>(Floats(), at<offset / 4 * 4 + 4>(), at<offset / 4 * 4>());
    }
#endif
    return hn::LoadU(Floats(), first_ + offset);
  }

 private:
  const float* first_;
};
#endif

/// The same on both sides of a place.
class Neighbourhood {
 public:
  HWY_INLINE explicit Neighbourhood(const float* centre) : before_(centre - 16), after_(centre) {}

  [[nodiscard]] HWY_INLINE FloatVector centre() const { return after_.at<0>(); }
  template <int distance>
  [[nodiscard]] HWY_INLINE FloatVector both() const {
    return hn::Add(before_.at<16 - distance>(), after_.at<distance>());
  }
  template <int distance>
  [[nodiscard]] HWY_INLINE FloatVector across() const {
    return hn::Sub(after_.at<distance>(), before_.at<16 - distance>());
  }

 private:
  Onwards before_, after_;
};

/// What lies near a quarter of the rate, a quarter of a cycle later.
HWY_INLINE FloatVector quadrature(const Neighbourhood& x) {
  const Floats d;
  return hn::MulAdd(x.across<1>(), hn::Set(d, 9.0F / 16), hn::Mul(x.across<3>(), hn::Set(d, 1.0F / 16)));
}

struct Phasors {
  FloatVector sine, cosine;
};

/// As phasor().
HWY_INLINE Phasors phasors_of(FloatVector cycles) {
  const Floats d;
  const auto sine_near_zero = [&](FloatVector x) CVBS_INLINE_LAMBDA {
    FloatVector sum = hn::Zero(d);
    for (const double term : sine_terms) {
      sum = hn::MulAdd(sum, hn::Mul(x, x), hn::Set(d, static_cast<float>(term)));
    }
    return hn::Mul(sum, x);
  };
  const auto x = hn::Sub(cycles, hn::Round(cycles));
  const auto to_peak = hn::Sub(hn::Set(d, 0.25F), hn::Abs(x));
  return {hn::CopySign(sine_near_zero(hn::Sub(hn::Set(d, 0.25F), hn::Abs(to_peak))), x), sine_near_zero(to_peak)};
}

/// Sine and cosine of a phase that grows steadily from lane to lane and from vector to vector.
class Oscillator {
 public:
  HWY_INLINE Oscillator(double phase_cycles, double cycles_per_sample) {
    const Floats d;
    const auto cycles = hn::MulAdd(hn::Iota(d, 0), hn::Set(d, static_cast<float>(wrap_cycles(cycles_per_sample))),
                                   hn::Set(d, static_cast<float>(wrap_cycles(phase_cycles))));
    const Phasors first = phasors_of(cycles);
    sine = first.sine;
    cosine = first.cosine;
    const std::complex<double> stride = phasor(cycles_per_sample * static_cast<double>(hn::Lanes(d)));
    coming_ = turned({sine, cosine}, spread(stride));
    two_strides_ = spread({square(stride.real()) - square(stride.imag()), 2 * stride.real() * stride.imag()});
  }

  /// Each value comes from the one before last, so that a loop does not wait for it.
  HWY_INLINE void advance() {
    const Phasors later = turned({sine, cosine}, two_strides_);
    sine = coming_.sine;
    cosine = coming_.cosine;
    coming_ = later;
  }

  FloatVector sine;
  FloatVector cosine;

 private:
  HWY_INLINE static Phasors spread(std::complex<double> one) {
    return {hn::Set(Floats(), static_cast<float>(one.imag())), hn::Set(Floats(), static_cast<float>(one.real()))};
  }

  HWY_INLINE static Phasors turned(const Phasors& from, const Phasors& by) {
    return {hn::MulAdd(from.sine, by.cosine, hn::Mul(from.cosine, by.sine)),
            hn::NegMulAdd(from.sine, by.sine, hn::Mul(from.cosine, by.cosine))};
  }

  Phasors coming_;
  Phasors two_strides_;
};

}  // namespace cvbs::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
