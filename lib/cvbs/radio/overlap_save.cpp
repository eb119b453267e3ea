#include "cvbs/radio/overlap_save.hpp"

#include <kiss_fft.h>

#include "cvbs/dsp/shapes.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cvbs/radio/overlap_save.cpp"
#include <hwy/foreach_target.h>

#include "cvbs/dsp/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace cvbs::HWY_NAMESPACE {

/// One point of each segment. In memory, all the real parts come before the imaginary ones.
struct FftPoint {
  static constexpr std::size_t lanes = hn::MaxLanes(Floats());
  static constexpr std::size_t floats = 2 * lanes;

  static HWY_INLINE FftPoint load(const float* at) { return {hn::Load(Floats(), at), hn::Load(Floats(), at + lanes)}; }
  HWY_INLINE void store(float* at) const {
    hn::Store(re, Floats(), at);
    hn::Store(im, Floats(), at + lanes);
  }
  HWY_INLINE FftPoint operator+(FftPoint other) const { return {hn::Add(re, other.re), hn::Add(im, other.im)}; }
  HWY_INLINE FftPoint operator-(FftPoint other) const { return {hn::Sub(re, other.re), hn::Sub(im, other.im)}; }
  HWY_INLINE FftPoint operator*(const std::complex<float>& factor) const {
    const auto real = hn::Set(Floats(), factor.real());
    const auto imaginary = hn::Set(Floats(), factor.imag());
    return {hn::NegMulAdd(im, imaginary, hn::Mul(re, real)), hn::MulAdd(re, imaginary, hn::Mul(im, real))};
  }
  [[nodiscard]] HWY_INLINE FftPoint swapped() const { return {im, re}; }

  FloatVector re, im;
};

/// The DFT of four points. With the parts of each swapped before and after, it is the inverse.
HWY_INLINE std::array<FftPoint, 4> butterfly(FftPoint a, FftPoint b, FftPoint c, FftPoint d) {
  const FftPoint even = a - c;
  const FftPoint odd = b - d;
  return {(a + c) + (b + d), FftPoint{hn::Add(even.re, odd.im), hn::Sub(even.im, odd.re)}, (a + c) - (b + d),
          FftPoint{hn::Sub(even.re, odd.im), hn::Add(even.im, odd.re)}};
}

/// Radix-4 decimation in frequency, the product with the response, and decimation in time, all depth first. The inverse
/// is done by swapping parts, so the result has its real and imaginary parts swapped.
void filter_points(float* points, std::size_t count, const std::complex<float>* response,  // NOLINT(misc-no-recursion)
                   std::span<const std::complex<float>> twiddles) {
  const std::size_t quarter = count / 4;
  const std::size_t turn = twiddles.size() / count;
  const auto at = [=](std::size_t i, std::size_t part) { return points + (i + part * quarter) * FftPoint::floats; };
  const auto load = [=](std::size_t i, std::size_t part) CVBS_INLINE_LAMBDA { return FftPoint::load(at(i, part)); };
  const auto store = [=](std::size_t i, const std::array<FftPoint, 4>& parts) CVBS_INLINE_LAMBDA {
    HWY_UNROLL(4)
    for (std::size_t part = 0; part < 4; ++part) {
      parts[part].store(at(i, part));
    }
  };
  if (count == 4) {
    const auto [a, b, c, d] = butterfly(load(0, 0), load(0, 1), load(0, 2), load(0, 3));
    return store(0, butterfly((a * response[0]).swapped(), (b * response[1]).swapped(), (c * response[2]).swapped(),
                              (d * response[3]).swapped()));
  }
  for (std::size_t i = 0; i < quarter; ++i) {
    const auto [a, b, c, d] = butterfly(load(i, 0), load(i, 1), load(i, 2), load(i, 3));
    store(i, {a, b * twiddles[i * turn], c * twiddles[2 * i * turn], d * twiddles[3 * i * turn]});
  }
  for (std::size_t part = 0; part < 4; ++part) {
    filter_points(at(0, part), quarter, response + part * quarter, twiddles);
  }
  for (std::size_t i = 0; i < quarter; ++i) {
    store(i, butterfly(load(i, 0), load(i, 1) * twiddles[i * turn], load(i, 2) * twiddles[2 * i * turn],
                       load(i, 3) * twiddles[3 * i * turn]));
  }
}

void overlap_save(const OverlapSaveFilter::Tables& tables, float* points, const float* iq, int decimation,
                  std::complex<float> offset, ComplexOut out) {
  const std::size_t size = tables.twiddles.size();
  const std::size_t outputs = (tables.hop - 1) / decimation + 1;  // Of each segment.
  for (std::size_t batch = 0; batch < out.re.size(); batch += FftPoint::lanes * outputs) {
    // The last segments overlap the one before, so as to end where the outputs do.
    std::array<std::size_t, FftPoint::lanes> starts{};
    for (std::size_t lane = 0; lane < starts.size(); ++lane) {
      starts[lane] = std::min(batch + lane * outputs, out.re.size() - outputs);
    }
    for (std::size_t i = 0; i < size; ++i) {
      float* point = points + i * FftPoint::floats;
      HWY_UNROLL(8)
      for (std::size_t lane = 0; lane < starts.size(); ++lane) {
        const float* sample = iq + 2 * (starts[lane] * decimation + i);
        point[lane] = sample[0];
        point[FftPoint::lanes + lane] = sample[1];
      }
    }
    filter_points(points, size, tables.response.data(), tables.twiddles);
    for (std::size_t lane = 0; lane < starts.size(); ++lane) {
      const float* point = points + lane;
      for (std::size_t i = starts[lane]; i < starts[lane] + outputs; ++i, point += decimation * FftPoint::floats) {
        out.re[i] = point[FftPoint::lanes] + offset.real();
        out.im[i] = point[0] + offset.imag();
      }
    }
  }
}

}  // namespace cvbs::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace cvbs {

HWY_EXPORT(overlap_save);

OverlapSaveFilter::OverlapSaveFilter(std::span<const std::complex<float>> weights) {
  std::size_t size = 4;
  while (size < 3 * weights.size()) {
    size *= 4;
  }
  tables_.hop = size - weights.size() + 1;
  segments_.resize(2 * widest_vector * size);

  // The weights run with the samples, not against them, so the response is their inverse transform.
  std::vector<kiss_fft_cpx> padded(size);
  std::ranges::transform(weights, padded.begin(), [&](std::complex<float> weight) {
    return kiss_fft_cpx{weight.real() / static_cast<float>(size), weight.imag() / static_cast<float>(size)};
  });
  std::vector<kiss_fft_cpx> spectrum(size);
  const std::unique_ptr<kiss_fft_state, void (*)(void*)> plan(
      kiss_fft_alloc(static_cast<int>(size), 1, nullptr, nullptr), std::free);
  kiss_fft(plan.get(), padded.data(), spectrum.data());
  for (std::size_t index = 0; index < size; ++index) {
    std::size_t reversed = 0;
    for (std::size_t digit = 1; digit < size; digit *= 4) {
      reversed = 4 * reversed + index / digit % 4;
    }
    tables_.response.emplace_back(spectrum[reversed].r, spectrum[reversed].i);
    tables_.twiddles.emplace_back(phasor(-static_cast<double>(index) / static_cast<double>(size)));
  }
}

void OverlapSaveFilter::apply(const float* iq, int decimation, std::complex<float> offset, ComplexOut out) {
  HWY_DYNAMIC_DISPATCH(overlap_save)(tables_, segments_.data(), iq, decimation, offset, out);
}

}  // namespace cvbs
#endif
