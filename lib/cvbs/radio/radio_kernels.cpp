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

void weigh_pairs(std::span<const WeightedPair> pairs, ComplexOut out) {
  const Floats d;
  constexpr std::size_t vectors = 4;
  for (std::size_t i = 0; i < out.re.size(); i += vectors * hn::Lanes(d)) {
    std::array<FloatVector, vectors> re;
    std::array<FloatVector, vectors> im;
    re.fill(hn::Zero(d));
    im.fill(hn::Zero(d));
    for (const WeightedPair& pair : pairs) {
      HWY_UNROLL(4)
      for (std::size_t n = 0; n < vectors; ++n) {
        const auto own = load_once(pair.samples + i + n * hn::Lanes(d));
        const auto mirror = load_once(pair.mirror + i + n * hn::Lanes(d));
        re[n] = hn::MulAdd(hn::Add(own, mirror), hn::Set(d, pair.weight.real()), re[n]);
        im[n] = hn::MulAdd(hn::Sub(own, mirror), hn::Set(d, pair.weight.imag()), im[n]);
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

void deal_three(const float* in, std::size_t count, const std::array<float*, 3>& ways) {
  for_vectors(count, [&](std::size_t i) HWY_ATTR {
    std::array<FloatVector, 3> parts;
    hn::LoadInterleaved3(Floats(), in + 3 * i, parts[0], parts[1], parts[2]);
    for (std::size_t way = 0; way < parts.size(); ++way) {
      hn::StoreU(parts[way], Floats(), ways[way] + i);
    }
  });
}

void feed_back(float gain, std::span<float> values) {
  const Floats d;
  for_vectors(values.size(), [&](std::size_t i) HWY_ATTR {
    float* own = values.data() + i;
    hn::StoreU(hn::MulAdd(hn::LoadU(d, own - widest_vector), hn::Set(d, gain), hn::LoadU(d, own)), d, own);
  });
}

}  // namespace cvbs::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace cvbs {

HWY_EXPORT(weigh_rows);
HWY_EXPORT(shift_frequency);
HWY_EXPORT(cross_fade);
HWY_EXPORT(deal_three);
HWY_EXPORT(feed_back);
HWY_EXPORT(weigh_pairs);

void deal_three(const float* in, std::size_t count, const std::array<float*, 3>& ways) {
  HWY_DYNAMIC_DISPATCH(deal_three)(in, count, ways);
}

void weigh_pairs(std::span<const WeightedPair> pairs, ComplexOut out) { HWY_DYNAMIC_DISPATCH(weigh_pairs)(pairs, out); }

void feed_back(float gain, std::span<float> values) { HWY_DYNAMIC_DISPATCH(feed_back)(gain, values); }

void weigh_rows(std::span<const WeightedRow> rows, std::complex<float> offset, ComplexOut out) {
  HWY_DYNAMIC_DISPATCH(weigh_rows)(rows, offset, out);
}

void shift_frequency(ComplexIn in, Carrier by, ComplexOut out) { HWY_DYNAMIC_DISPATCH(shift_frequency)(in, by, out); }

void cross_fade(const float* control, float from, float to, const float* other, std::span<float> values) {
  HWY_DYNAMIC_DISPATCH(cross_fade)(control, from, to, other, values);
}

}  // namespace cvbs
#endif
