#include "cvbs/radio/radio_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cvbs/radio/radio_kernels.cpp"
#include <hwy/foreach_target.h>

#include "cvbs/dsp/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace cvbs::HWY_NAMESPACE {

void weigh_rows(std::span<const WeightedRow> rows, std::complex<float> offset, ComplexOut out) {
  const Floats d;
  constexpr std::size_t vectors = 4;
  for (std::size_t i = 0; i < out.re.size(); i += vectors * hn::Lanes(d)) {
    std::array<FloatVector, vectors> re;
    std::array<FloatVector, vectors> im;
    re.fill(hn::Set(d, offset.real()));
    im.fill(hn::Set(d, offset.imag()));
    for (const WeightedRow& row : rows) {
      HWY_UNROLL(4)
      for (std::size_t n = 0; n < vectors; ++n) {
        const auto samples = load_once(row.samples + i + n * hn::Lanes(d));
        re[n] = hn::MulAdd(samples, hn::Set(d, row.weight.real()), re[n]);
        im[n] = hn::MulAdd(samples, hn::Set(d, row.weight.imag()), im[n]);
      }
    }
    HWY_UNROLL(4)
    for (std::size_t n = 0; n < vectors; ++n) {
      hn::StoreU(re[n], d, out.re.data() + i + n * hn::Lanes(d));
      hn::StoreU(im[n], d, out.im + i + n * hn::Lanes(d));
    }
  }
}

void shift_frequency(ComplexIn in, Carrier by, ComplexOut out) {
  const Floats d;
  Oscillator turn(by.phase_cycles, by.cycles_per_sample);
  for_vectors(out.re.size(), [&](std::size_t i) HWY_ATTR {
    const auto re = hn::LoadU(d, in.re + i);
    const auto im = hn::LoadU(d, in.im + i);
    hn::StoreU(hn::NegMulAdd(im, turn.sine, hn::Mul(re, turn.cosine)), d, &out.re[i]);
    hn::StoreU(hn::MulAdd(re, turn.sine, hn::Mul(im, turn.cosine)), d, out.im + i);
    turn.advance();
  });
}

void cross_fade(const float* control, float from, float to, const float* other, std::span<float> values) {
  const Floats d;
  for_vectors(values.size(), [&](std::size_t i) HWY_ATTR {
    const auto way = hn::Mul(hn::Sub(hn::LoadU(d, control + i), hn::Set(d, from)), hn::Set(d, 1 / (to - from)));
    const auto own = hn::LoadU(d, &values[i]);
    hn::StoreU(hn::MulAdd(hn::Clamp(way, hn::Zero(d), hn::Set(d, 1)), hn::Sub(hn::LoadU(d, other + i), own), own), d,
               &values[i]);
  });
}

}  // namespace cvbs::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace cvbs {

HWY_EXPORT(weigh_rows);
HWY_EXPORT(shift_frequency);
HWY_EXPORT(cross_fade);

void weigh_rows(std::span<const WeightedRow> rows, std::complex<float> offset, ComplexOut out) {
  HWY_DYNAMIC_DISPATCH(weigh_rows)(rows, offset, out);
}

void shift_frequency(ComplexIn in, Carrier by, ComplexOut out) { HWY_DYNAMIC_DISPATCH(shift_frequency)(in, by, out); }

void cross_fade(const float* control, float from, float to, const float* other, std::span<float> values) {
  HWY_DYNAMIC_DISPATCH(cross_fade)(control, from, to, other, values);
}

}  // namespace cvbs
#endif
