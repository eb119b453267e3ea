// Shared by the kernel files, which Highway compiles once for each target: hence the toggling include guard.
#if defined(CVBS_LANES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef CVBS_LANES_INL
#undef CVBS_LANES_INL
#else
#define CVBS_LANES_INL
#endif

#include <hwy/highway.h>

#include <array>
#include <cmath>
#include <cstddef>

#include "cvbs/dsp/shapes.hpp"

HWY_BEFORE_NAMESPACE();
namespace cvbs::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::ScalableTag<float>;
using FloatVector = hn::Vec<Floats>;

/// Calls body(tag, index) over [0, count): in whole vectors, then a lane at a time. Both run the same operations, so
/// a result does not depend on where a span was cut.
template <class Body>
HWY_INLINE void for_lanes(std::size_t count, const Body& body) {
  const Floats d;
  std::size_t i = 0;
  for (; i + hn::Lanes(d) <= count; i += hn::Lanes(d)) {
    body(d, i);
  }
  for (; i < count; ++i) {
    body(hn::CappedTag<float, 1>(), i);
  }
}

/// The same in whole vectors only, for rows that are allocated with a vector to spare.
template <class Body>
HWY_INLINE void for_vectors(std::size_t count, const Body& body) {
  const Floats d;
  for (std::size_t i = 0; i < count; i += hn::Lanes(d)) {
    body(i);
  }
}

/// Sine and cosine of a phase that grows steadily from lane to lane and from vector to vector.
class Oscillator {
 public:
  HWY_INLINE Oscillator(double phase_cycles, double cycles_per_sample) {
    const Floats d;
    const double step_sine = std::sin(radians_per_cycle * cycles_per_sample);
    const double step_cosine = std::cos(radians_per_cycle * cycles_per_sample);
    const std::complex<double> start = phasor(phase_cycles);
    std::array<float, hn::MaxLanes(d)> sines{};
    std::array<float, hn::MaxLanes(d)> cosines{};
    double s = 0;
    double c = 1;
    for (std::size_t lane = 0; lane < hn::Lanes(d); ++lane) {
      sines[lane] = static_cast<float>(s);
      cosines[lane] = static_cast<float>(c);
      const double next = s * step_cosine + c * step_sine;
      c = c * step_cosine - s * step_sine;
      s = next;
    }
    sine = hn::LoadU(d, sines.data());
    cosine = hn::LoadU(d, cosines.data());
    turn_by(hn::Set(d, static_cast<float>(start.imag())), hn::Set(d, static_cast<float>(start.real())));
    stride_sine_ = hn::Set(d, static_cast<float>(s));
    stride_cosine_ = hn::Set(d, static_cast<float>(c));
  }

  HWY_INLINE void advance() { turn_by(stride_sine_, stride_cosine_); }

  FloatVector sine;
  FloatVector cosine;

 private:
  HWY_INLINE void turn_by(FloatVector by_sine, FloatVector by_cosine) {
    const FloatVector next = hn::MulAdd(sine, by_cosine, hn::Mul(cosine, by_sine));
    cosine = hn::NegMulAdd(sine, by_sine, hn::Mul(cosine, by_cosine));
    sine = next;
  }

  FloatVector stride_sine_;
  FloatVector stride_cosine_;
};

}  // namespace cvbs::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
