#include "cvbs/dsp/complex_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cvbs/dsp/complex_kernels.cpp"
#include <hwy/foreach_target.h>

#include "cvbs/dsp/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace cvbs::HWY_NAMESPACE {

void convolve_complex(std::span<const std::complex<float>> weights, ComplexIn in, ComplexOut out) {
  const Floats d;
  for_vectors(out.re.size(), [&](std::size_t i) HWY_ATTR {
    // Four sums, so that none waits for another.
    std::array<FloatVector, 4> sums{hn::Zero(d), hn::Zero(d), hn::Zero(d), hn::Zero(d)};
    for (std::size_t k = 0; k < weights.size(); ++k) {
      const auto re = load_once(in.re + i + k);
      const auto im = load_once(in.im + i + k);
      sums[0] = hn::MulAdd(re, hn::Set(d, weights[k].real()), sums[0]);
      sums[1] = hn::MulAdd(im, hn::Set(d, weights[k].imag()), sums[1]);
      sums[2] = hn::MulAdd(re, hn::Set(d, weights[k].imag()), sums[2]);
      sums[3] = hn::MulAdd(im, hn::Set(d, weights[k].real()), sums[3]);
    }
    hn::StoreU(hn::Sub(sums[0], sums[1]), d, &out.re[i]);
    hn::StoreU(hn::Add(sums[2], sums[3]), d, out.im + i);
  });
}

struct ComplexVector {
  FloatVector re, im;
};

HWY_INLINE ComplexVector load(ComplexIn in) { return {hn::LoadU(Floats(), in.re), hn::LoadU(Floats(), in.im)}; }

HWY_INLINE void store(const ComplexVector& value, const ComplexOut& out, std::size_t i) {
  hn::StoreU(value.re, Floats(), &out.re[i]);
  hn::StoreU(value.im, Floats(), out.im + i);
}

HWY_INLINE ComplexVector times(const ComplexVector& a, const ComplexVector& b) {
  return {hn::NegMulAdd(a.im, b.im, hn::Mul(a.re, b.re)), hn::MulAdd(a.re, b.im, hn::Mul(a.im, b.re))};
}

HWY_INLINE ComplexVector times_conjugate(const ComplexVector& a, const ComplexVector& b) {
  return {hn::MulAdd(a.im, b.im, hn::Mul(a.re, b.re)), hn::NegMulAdd(a.re, b.im, hn::Mul(a.im, b.re))};
}

/// As cycles_of().
HWY_INLINE FloatVector angle_of(const ComplexVector& value) {
  const Floats d;
  const auto across = hn::Add(hn::Abs(value.re), hn::Set(d, 1e-30F));
  const auto up = hn::Abs(value.im);
  const auto x = hn::Div(hn::Sub(up, across), hn::Add(up, across));
  const auto x_squared = hn::Mul(x, x);
  auto sum = hn::Set(d, static_cast<float>(arctangent_terms[0]));
  HWY_UNROLL(8)
  for (std::size_t term = 1; term < arctangent_terms.size(); ++term) {
    sum = hn::MulAdd(sum, x_squared, hn::Set(d, static_cast<float>(arctangent_terms[term])));
  }
  const auto from_upright = hn::CopySign(hn::NegMulAdd(x, sum, hn::Set(d, 0.125F)), value.re);
  return hn::CopySign(hn::Sub(hn::Set(d, 0.25F), from_upright), value.im);
}

void multiply(ComplexIn a, ComplexIn b, ComplexOut out) {
  for_vectors(out.re.size(), [&](std::ptrdiff_t i) HWY_ATTR { store(times(load(a + i), load(b + i)), out, i); });
}

void multiply_conjugate(ComplexIn a, ComplexIn b, ComplexOut out) {
  for_vectors(out.re.size(),
              [&](std::ptrdiff_t i) HWY_ATTR { store(times_conjugate(load(a + i), load(b + i)), out, i); });
}

void magnitudes(ComplexIn in, std::span<float> out) {
  for_vectors(out.size(), [&](std::ptrdiff_t i) HWY_ATTR {
    const ComplexVector value = load(in + i);
    hn::StoreU(hn::Sqrt(times_conjugate(value, value).re), Floats(), &out[i]);
  });
}

void discriminate(ComplexIn in, double expected_cycles, std::span<float> out) {
  const Floats d;
  const auto expected = hn::Set(d, static_cast<float>(expected_cycles));
  for_vectors(out.size(), [&](std::ptrdiff_t i) HWY_ATTR {
    const auto step = hn::Sub(angle_of(times_conjugate(load(in + i), load(in + i - 1))), expected);
    hn::StoreU(hn::Sub(step, hn::Round(step)), d, &out[i]);
  });
}

void angles(ComplexIn in, std::span<float> out) {
  for_vectors(out.size(), [&](std::ptrdiff_t i) HWY_ATTR { hn::StoreU(angle_of(load(in + i)), Floats(), &out[i]); });
}

void phasors(const float* cycles, ComplexOut out) {
  for_vectors(out.re.size(), [&](std::size_t i) HWY_ATTR {
    const Phasors values = phasors_of(hn::LoadU(Floats(), cycles + i));
    store({values.cosine, values.sine}, out, i);
  });
}

void deal_four(const float* in, std::size_t count, const std::array<float*, 4>& ways) {
  for_vectors(count, [&](std::size_t i) HWY_ATTR {
    std::array<FloatVector, 4> parts;
    hn::LoadInterleaved4(Floats(), in + 4 * i, parts[0], parts[1], parts[2], parts[3]);
    for (std::size_t way = 0; way < 4; ++way) {
      hn::StoreU(parts[way], Floats(), ways[way] + i);
    }
  });
}

void gather_four(const std::array<float*, 4>& ways, std::size_t count, float* out) {
  const Floats d;
  for_vectors(count, [&](std::size_t i) HWY_ATTR {
    hn::StoreInterleaved4(hn::LoadU(d, ways[0] + i), hn::LoadU(d, ways[1] + i), hn::LoadU(d, ways[2] + i),
                          hn::LoadU(d, ways[3] + i), d, out + 4 * i);
  });
}

}  // namespace cvbs::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace cvbs {

HWY_EXPORT(convolve_complex);
HWY_EXPORT(multiply);
HWY_EXPORT(multiply_conjugate);
HWY_EXPORT(magnitudes);
HWY_EXPORT(discriminate);
HWY_EXPORT(angles);
HWY_EXPORT(phasors);
HWY_EXPORT(deal_four);
HWY_EXPORT(gather_four);

void convolve_complex(std::span<const std::complex<float>> weights, ComplexIn in, ComplexOut out) {
  HWY_DYNAMIC_DISPATCH(convolve_complex)(weights, in, out);
}

void multiply(ComplexIn a, ComplexIn b, ComplexOut out) { HWY_DYNAMIC_DISPATCH(multiply)(a, b, out); }

void multiply_conjugate(ComplexIn a, ComplexIn b, ComplexOut out) {
  HWY_DYNAMIC_DISPATCH(multiply_conjugate)(a, b, out);
}

void magnitudes(ComplexIn in, std::span<float> out) { HWY_DYNAMIC_DISPATCH(magnitudes)(in, out); }

void discriminate(ComplexIn in, double expected_cycles, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(discriminate)(in, expected_cycles, out);
}

void angles(ComplexIn in, std::span<float> out) { HWY_DYNAMIC_DISPATCH(angles)(in, out); }

void phasors(const float* cycles, ComplexOut out) { HWY_DYNAMIC_DISPATCH(phasors)(cycles, out); }

void deal_four(const float* in, std::size_t count, const std::array<float*, 4>& ways) {
  HWY_DYNAMIC_DISPATCH(deal_four)(in, count, ways);
}

void gather_four(const std::array<float*, 4>& ways, std::size_t count, float* out) {
  HWY_DYNAMIC_DISPATCH(gather_four)(ways, count, out);
}

}  // namespace cvbs
#endif
