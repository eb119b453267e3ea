#include "cvbs/stack/cell_kernel.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cvbs/stack/cell_kernel.cpp"
#include <hwy/foreach_target.h>

#include "cvbs/dsp/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace cvbs::HWY_NAMESPACE {

void cell_powers(const float* one, const float* other, std::span<float> out) {
  const hn::CappedTag<float, samples_in_cell> d;
  for (std::size_t cell = 0; cell < out.size(); ++cell) {
    auto sum = hn::Zero(d);
    for (std::size_t i = cell * samples_in_cell; i < (cell + 1) * samples_in_cell; i += hn::Lanes(d)) {
      const auto difference = hn::Sub(hn::LoadU(d, one + i), hn::LoadU(d, other + i));
      sum = hn::MulAdd(difference, difference, sum);
    }
    out[cell] = hn::GetLane(hn::SumOfLanes(d, sum)) / samples_in_cell;
  }
}

}  // namespace cvbs::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace cvbs {

HWY_EXPORT(cell_powers);

void cell_powers(const float* one, const float* other, std::span<float> out) {
  HWY_DYNAMIC_DISPATCH(cell_powers)(one, other, out);
}

}  // namespace cvbs
#endif
