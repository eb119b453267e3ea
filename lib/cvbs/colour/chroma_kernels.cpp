#include "cvbs/colour/chroma_kernels.hpp"

#include <hwy/cache_control.h>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cvbs/colour/chroma_kernels.cpp"
#include <hwy/foreach_target.h>

#include "cvbs/dsp/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace cvbs::HWY_NAMESPACE {

// The taps are least-squares fits to the true chroma of encoded photographs, held to a gain of 1 at the subcarrier
// and of 0 at 0 Hz.
void split_bands(const float* composite, std::size_t count, std::size_t ahead, const Bands& shared) {
  const Floats d;
  const Bands out = shared;
  for_vectors(count, [&](std::size_t i) HWY_ATTR {
    hwy::Prefetch(composite + i + ahead);
    const Neighbourhood x(composite + i);
    const auto add = [=](FloatVector sum, float weight, FloatVector value)
                         HWY_ATTR { return hn::MulAdd(hn::Set(d, weight), value, sum); };
    const auto centre = x.centre();
    const auto two = x.both<2>();
    const auto six = x.both<6>();
    const auto wide = add(add(hn::Mul(hn::Set(d, 0.5F), centre), -0.269F, two), 0.019F, six);
    const auto near = add(add(hn::Mul(hn::Set(d, 0.2476F), centre), -0.2168F, two), 0.1373F, x.both<4>());
    const auto narrow = add(add(add(near, -0.0508F, six), 0.0176F, x.both<10>()), -0.0111F, x.both<12>());
    hn::StoreU(hn::Sub(centre, wide), d, out.low + i);
    hn::StoreU(wide, d, out.wide + i);
    hn::StoreU(narrow, d, out.narrow + i);
  });
}

/// out = result(the sample, the band).
template <class Result, int... pair>
HWY_INLINE void pass_pairs(const float* middle, const float* in, std::span<float> out, const Result& result,
                           std::integer_sequence<int, pair...> /*all*/) {
  const Floats d;
  const auto centre = hn::Set(d, middle[0]);
  const std::array weights{hn::Set(d, middle[2 * pair + 2])...};
  for_vectors(out.size(), [&](std::size_t i) CVBS_INLINE_LAMBDA {
    const Neighbourhood x(in + i);
    auto sum = hn::Mul(x.centre(), centre);
    ((sum = hn::MulAdd(x.both<2 * pair + 2>(), weights[pair], sum)), ...);
    hn::StoreU(result(x.centre(), sum), d, &out[i]);
  });
}

void pass_chroma_band(const float* weights, const float* in, std::span<float> out) {
  const auto alone = [](FloatVector /*sample*/, FloatVector band) CVBS_INLINE_LAMBDA { return band; };
  pass_pairs(weights + chroma_band_reach, in, out, alone, std::make_integer_sequence<int, chroma_band_reach / 2>());
}

void core_chroma_band(const float* weights, const float* in, float limit, std::span<float> out) {
  const auto cored = [=](FloatVector sample, FloatVector band) CVBS_INLINE_LAMBDA {
    return hn::Sub(sample, hn::Clamp(band, hn::Set(Floats(), -limit), hn::Set(Floats(), limit)));
  };
  pass_pairs(weights + chroma_band_reach, in, out, cored, std::make_integer_sequence<int, chroma_band_reach / 2>());
}

HWY_INLINE FloatVector turned(const float* chroma, const Oscillator& turn) {
  const Neighbourhood x(chroma);
  return hn::MulAdd(x.centre(), turn.cosine, hn::Mul(quadrature(x), turn.sine));
}

void oppose_chroma(const float* own, const float* other, const Ramp& cotangent, std::span<float> out, float* own_out) {
  const Floats d;
  const auto slope = hn::Set(d, cotangent.per_sample);
  const auto start = hn::Set(d, cotangent.start);
  auto index = counting(d, static_cast<float>(cotangent.first_index));
  for_vectors(out.size(), [&](std::size_t i) HWY_ATTR {
    const Neighbourhood x(other + i);
    const Neighbourhood y(own + i);
    const auto term = hn::Mul(hn::MulAdd(index, slope, start), hn::Sub(quadrature(y), quadrature(x)));
    hn::StoreU(hn::Add(x.centre(), term), d, &out[i]);
    if (own_out != nullptr) {
      hn::StoreU(hn::Add(y.centre(), term), d, own_out + i);
    }
    index = hn::Add(index, hn::Set(d, static_cast<float>(hn::Lanes(d))));
  });
}

void rotate_chroma(const float* chroma, Carrier theta, float gain, const float* base, std::span<float> out) {
  const Floats d;
  Oscillator turn(theta.phase_cycles, theta.cycles_per_sample);
  for_vectors(out.size(), [&](std::size_t i) HWY_ATTR {
    hn::StoreU(
        hn::MulAdd(turned(chroma + i, turn), hn::Set(d, gain), base != nullptr ? hn::LoadU(d, base + i) : hn::Zero(d)),
        d, &out[i]);
    turn.advance();
  });
}

void oppose_bands(const float* wide, const float* narrow, Carrier theta, std::span<float> wide_out, float* narrow_out) {
  const Floats d;
  Oscillator turn(theta.phase_cycles, theta.cycles_per_sample);
  for_vectors(wide_out.size(), [&](std::size_t i) HWY_ATTR {
    hn::StoreU(hn::Neg(turned(wide + i, turn)), d, &wide_out[i]);
    hn::StoreU(hn::Neg(turned(narrow + i, turn)), d, narrow_out + i);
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

void turn_to_uv(const float* pairs, Carrier beta, float u_gain, float v_gain, std::span<float> u, float* v) {
  const Floats d;
  Oscillator turn(beta.phase_cycles, beta.cycles_per_sample);
  for_vectors(u.size(), [&](std::size_t i) HWY_ATTR {
    FloatVector a;
    FloatVector b;
    hn::LoadInterleaved2(d, pairs + 2 * i, a, b);
    hn::StoreU(hn::Mul(hn::MulAdd(a, turn.sine, hn::Mul(b, turn.cosine)), hn::Set(d, u_gain)), d, &u[i]);
    hn::StoreU(hn::Mul(hn::NegMulAdd(b, turn.sine, hn::Mul(a, turn.cosine)), hn::Set(d, v_gain)), d, v + i);
    turn.advance();
  });
}

void subtract(const float* a, const float* b, std::span<float> out) {
  for_lanes(out, [=](auto d, std::size_t i)
                     HWY_ATTR { hn::StoreU(hn::Sub(hn::LoadU(d, a + i), hn::LoadU(d, b + i)), d, &out[i]); });
}

}  // namespace cvbs::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace cvbs {

HWY_EXPORT(split_bands);
HWY_EXPORT(pass_chroma_band);
HWY_EXPORT(rotate_chroma);
HWY_EXPORT(oppose_bands);
HWY_EXPORT(oppose_chroma);
HWY_EXPORT(modulate);
HWY_EXPORT(turn_to_uv);
HWY_EXPORT(subtract);
HWY_EXPORT(core_chroma_band);

void oppose_chroma(const float* own, const float* other, const Ramp& cotangent, std::span<float> out, float* own_out) {
  HWY_DYNAMIC_DISPATCH(oppose_chroma)(own, other, cotangent, out, own_out);
}

void core_chroma_band(const float* weights, const float* in, float limit, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(core_chroma_band)(weights, in, limit, out);
}

void split_bands(const float* composite, std::size_t count, std::size_t ahead, const Bands& out) {
  HWY_DYNAMIC_DISPATCH(split_bands)(composite, count, ahead, out);
}

void rotate_chroma(const float* chroma, Carrier theta, float gain, const float* base, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(rotate_chroma)(chroma, theta, gain, base, out);
}

void oppose_bands(const float* wide, const float* narrow, Carrier theta, std::span<float> wide_out, float* narrow_out) {
  HWY_DYNAMIC_DISPATCH(oppose_bands)(wide, narrow, theta, wide_out, narrow_out);
}

void modulate(const float* luma, const float* u, const float* v, Carrier phi, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(modulate)(luma, u, v, phi, out);
}

void turn_to_uv(const float* pairs, Carrier beta, float u_gain, float v_gain, std::span<float> u, float* v) {
  HWY_DYNAMIC_DISPATCH(turn_to_uv)(pairs, beta, u_gain, v_gain, u, v);
}

void pass_chroma_band(const float* weights, const float* in, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(pass_chroma_band)(weights, in, out);
}

void subtract(const float* a, const float* b, std::span<float> out) { HWY_DYNAMIC_DISPATCH(subtract)(a, b, out); }

}  // namespace cvbs
#endif
