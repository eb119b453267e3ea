#include "cvbs/picture/chroma_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cvbs/picture/chroma_kernels.cpp"
#include <hwy/foreach_target.h>

#include "cvbs/dsp/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace cvbs::HWY_NAMESPACE {

// The taps are least-squares fits to the true chroma of encoded photographs, held to a gain of 1 at the subcarrier
// and of 0 at 0 Hz.
void split_bands(const float* composite, std::size_t count, const Bands& out) {
  const Floats d;
  const Bands bands = out;
  for_vectors(count, [=](std::size_t i) HWY_ATTR {
    const float* x = composite + i;
    const auto pair = [=](int offset) HWY_ATTR { return hn::Add(hn::LoadU(d, x - offset), hn::LoadU(d, x + offset)); };
    const auto add = [=](FloatVector sum, float weight, FloatVector value)
                         HWY_ATTR { return hn::MulAdd(hn::Set(d, weight), value, sum); };
    const auto centre = hn::LoadU(d, x);
    const auto two = pair(2);
    const auto six = pair(6);
    const auto wide = add(add(hn::Mul(hn::Set(d, 0.5F), centre), -0.269F, two), 0.019F, six);
    const auto near = add(add(hn::Mul(hn::Set(d, 0.2476F), centre), -0.2168F, two), 0.1373F, pair(4));
    const auto narrow = add(add(add(near, -0.0508F, six), 0.0176F, pair(10)), -0.0111F, pair(12));
    hn::StoreU(hn::Sub(centre, wide), d, bands.low + i);
    hn::StoreU(wide, d, bands.wide + i);
    hn::StoreU(narrow, d, bands.narrow + i);
  });
}

void rotate_chroma(const float* chroma, Carrier theta, float gain, const float* base, std::span<float> out) {
  const Floats d;
  Oscillator turn(theta.phase_cycles, theta.cycles_per_sample);
  for_vectors(out.size(), [&](std::size_t i) HWY_ATTR {
    const float* x = chroma + i;
    const auto near = hn::Sub(hn::LoadU(d, x + 1), hn::LoadU(d, x - 1));
    const auto far = hn::Sub(hn::LoadU(d, x + 3), hn::LoadU(d, x - 3));
    const auto quadrature = hn::MulAdd(near, hn::Set(d, 9.0F / 16), hn::Mul(far, hn::Set(d, 1.0F / 16)));
    const auto turned = hn::MulAdd(hn::LoadU(d, x), turn.cosine, hn::Mul(quadrature, turn.sine));
    hn::StoreU(hn::MulAdd(turned, hn::Set(d, gain), base != nullptr ? hn::LoadU(d, base + i) : hn::Zero(d)), d,
               &out[i]);
    turn.advance();
  });
}

void modulate(const float* luma, const float* u, const float* v, Carrier phi, std::span<float> out) {
  const Floats d;
  Oscillator carrier(phi.phase_cycles, phi.cycles_per_sample);
  for_vectors(out.size(), [&](std::size_t i) HWY_ATTR {
    const auto with_u = hn::MulAdd(hn::LoadU(d, u + i), carrier.sine, hn::LoadU(d, luma + i));
    hn::StoreU(hn::MulAdd(hn::LoadU(d, v + i), carrier.cosine, with_u), d, &out[i]);
    carrier.advance();
  });
}

void split_quadrature(const float* chroma, std::span<float> even, float* odd) {
  const Floats d;
  const hn::RebindToSigned<Floats> di;
  auto sign = hn::BitCast(d, hn::ShiftLeft<31>(hn::Iota(di, 0)));
  const auto flip = hn::BitCast(d, hn::ShiftLeft<31>(hn::Set(di, static_cast<int>(hn::Lanes(d)))));
  for_vectors(even.size(), [&](std::size_t i) HWY_ATTR {
    FloatVector a;
    FloatVector b;
    hn::LoadInterleaved2(d, chroma + 2 * i, a, b);
    hn::StoreU(hn::Xor(a, sign), d, &even[i]);
    hn::StoreU(hn::Xor(b, sign), d, odd + i);
    sign = hn::Xor(sign, flip);
  });
}

void turn_to_uv(Carrier beta, float u_gain, float v_gain, std::span<float> a, float* b) {
  const Floats d;
  Oscillator turn(beta.phase_cycles, beta.cycles_per_sample);
  for_vectors(a.size(), [&](std::size_t i) HWY_ATTR {
    const auto first = hn::LoadU(d, &a[i]);
    const auto second = hn::LoadU(d, b + i);
    hn::StoreU(hn::Mul(hn::MulAdd(first, turn.sine, hn::Mul(second, turn.cosine)), hn::Set(d, u_gain)), d, &a[i]);
    hn::StoreU(hn::Mul(hn::NegMulAdd(second, turn.sine, hn::Mul(first, turn.cosine)), hn::Set(d, v_gain)), d, b + i);
    turn.advance();
  });
}

void subtract(const float* a, const float* b, std::span<float> out) {
  for_lanes(out.size(), [=](auto d, std::size_t i)
                            HWY_ATTR { hn::StoreU(hn::Sub(hn::LoadU(d, a + i), hn::LoadU(d, b + i)), d, &out[i]); });
}

}  // namespace cvbs::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace cvbs {

HWY_EXPORT(split_bands);
HWY_EXPORT(rotate_chroma);
HWY_EXPORT(modulate);
HWY_EXPORT(split_quadrature);
HWY_EXPORT(turn_to_uv);
HWY_EXPORT(subtract);

void split_bands(const float* composite, std::size_t count, const Bands& out) {
  HWY_DYNAMIC_DISPATCH(split_bands)(composite, count, out);
}

void rotate_chroma(const float* chroma, Carrier theta, float gain, const float* base, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(rotate_chroma)(chroma, theta, gain, base, out);
}

void modulate(const float* luma, const float* u, const float* v, Carrier phi, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(modulate)(luma, u, v, phi, out);
}

void split_quadrature(const float* chroma, std::span<float> even, float* odd) {
  HWY_DYNAMIC_DISPATCH(split_quadrature)(chroma, even, odd);
}

void turn_to_uv(Carrier beta, float u_gain, float v_gain, std::span<float> a, float* b) {
  HWY_DYNAMIC_DISPATCH(turn_to_uv)(beta, u_gain, v_gain, a, b);
}

void subtract(const float* a, const float* b, std::span<float> out) { HWY_DYNAMIC_DISPATCH(subtract)(a, b, out); }

}  // namespace cvbs
#endif
