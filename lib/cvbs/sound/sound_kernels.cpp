#include "cvbs/sound/sound_kernels.hpp"

#include <bit>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cvbs/sound/sound_kernels.cpp"
#include <hwy/foreach_target.h>

#include "cvbs/dsp/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace cvbs::HWY_NAMESPACE {

std::size_t find_zero_crossings(std::span<const float> samples, float* positions, float* slopes) {
  const Floats d;
  std::size_t found = 0;
  std::uint64_t was_negative = samples.data()[-1] < 0 ? 1 : 0;
  // About one sample in ten is a crossing, so a word of signs is made, and only its changes are visited.
  for (std::size_t first = 0; first < samples.size(); first += 64) {
    const std::size_t count = std::min<std::size_t>(samples.size() - first, 64);
    std::uint64_t signs = 0;
    for (std::size_t i = 0; i < count; i += hn::Lanes(d)) {
      std::array<std::uint8_t, 8> bits{};
      hn::StoreMaskBits(d, hn::Lt(hn::LoadU(d, &samples[first + i]), hn::Zero(d)), bits.data());
      signs |= std::bit_cast<std::uint64_t>(bits) << i;
    }
    std::uint64_t changes = (signs ^ (signs << 1U | was_negative)) & ~std::uint64_t{0} >> (64 - count);
    was_negative = signs >> 63U;
    for (; changes != 0; changes &= changes - 1, ++found) {
      const float* own = &samples[first + std::countr_zero(changes)];
      slopes[found] = own[0] - own[-1];
      positions[found] = static_cast<float>(own - samples.data()) - own[0] / slopes[found];
    }
  }
  return found;
}

}  // namespace cvbs::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace cvbs {

HWY_EXPORT(find_zero_crossings);

std::size_t find_zero_crossings(std::span<const float> samples, float* positions, float* slopes) {
  return HWY_DYNAMIC_DISPATCH(find_zero_crossings)(samples, positions, slopes);
}

}  // namespace cvbs
#endif
