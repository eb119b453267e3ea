#include "cvbs/sound/click_remover.hpp"

#include "cvbs/dsp/kernels.hpp"
#include "cvbs/dsp/shapes.hpp"

namespace cvbs {
namespace {

constexpr int fitted = 12;  // Samples on each side of a gap.
constexpr std::size_t longest_gap = 120;

/// By the least-squares cubic. The samples lie evenly about the gap, so its even and odd terms are found apart.
void bridge(std::span<float> gap) {
  const auto size = std::ssize(gap);
  const double half = static_cast<double>(size - 1) / 2;
  LineFit even;
  LineFit odd;
  for (int i = 1; i <= fitted; ++i) {
    const double x = 1 + i / half;
    const double before = *(gap.data() - i);
    const double after = *(gap.data() + size - 1 + i);
    even.add(x * x, (after + before) / 2);
    odd.add(x * x, (after - before) / 2 / x);
  }
  // Across a long gap the curve would be mostly noise.
  const bool is_long = size > std::ptrdiff_t{3} * fitted;
  for (std::ptrdiff_t i = 0; i < size; ++i) {
    const double x = static_cast<double>(i) / half - 1;
    const double at = is_long ? square(1 + fitted / half / 2) : x * x;
    gap[i] = static_cast<float>(even.at(at) + x * odd.at(at));
  }
}

}  // namespace

ClickRemover::ClickRemover(std::size_t samples, int blur) : blur_(blur), roughness_(samples) {}

std::vector<std::size_t> ClickRemover::mend(Row& values) {
  constexpr float least_crest = 8;  // Over the median, which is 5.4 sigmas of noise.
  smoother_.apply(values.data(), roughness_.span(), -1);
  add_scaled(values.data(), 1, roughness_.span());
  const std::span<const float> rough = roughness_.span();
  std::vector<float> some;
  for (std::size_t i = 0; i < rough.size(); i += 7) {
    some.push_back(std::abs(rough[i]));
  }
  const float limit = least_crest * median(some) + 1e-3F;
  const std::size_t edge = fitted + blur_ + 8;
  std::vector<std::size_t> places;
  if (all_within(rough.subspan(edge, rough.size() - 2 * edge), -limit, limit)) {
    return places;
  }
  for (std::size_t first = edge; first + edge < rough.size(); ++first) {
    if (std::abs(rough[first]) <= limit) {
      continue;
    }
    std::size_t last = first;
    std::size_t peak = first;
    for (std::size_t i = first; i + edge < rough.size() && i <= last + fitted + blur_ && i < first + longest_gap; ++i) {
      last = std::abs(rough[i]) > limit ? i : last;
      peak = std::abs(rough[i]) > std::abs(rough[peak]) ? i : peak;
    }
    const std::size_t start = std::min(first, peak - blur_);
    bridge(values.span().subspan(start, std::max(last, peak + blur_) + 1 - start));
    if (peak >= lead && peak < rough.size() - lead) {
      places.push_back(peak);
    }
    first = last + blur_;
  }
  return places;
}

}  // namespace cvbs
