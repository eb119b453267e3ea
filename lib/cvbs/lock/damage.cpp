#include "cvbs/lock/damage.hpp"

#include <algorithm>
#include <cmath>

#include "cvbs/dsp/kernels.hpp"

namespace cvbs {

void find_damage(std::span<float> samples, int first, float lowest, std::vector<DamagedSpan>& spans) {
  if (all_within(samples, lowest, 8)) {
    return;
  }

  constexpr int shortest_run = 4;
  constexpr int margin = 8;    // For the edges of a dropout, which are legal.
  constexpr int joining = 32;  // A dropout's noise passes through the legal range now and then.
  const int count = static_cast<int>(samples.size());
  const std::size_t earlier_spans = spans.size();
  int run = 0;
  for (int i = 0; i < count; ++i) {
    const bool lost = !(std::abs(samples[i]) < 1e6F);
    run = lost || samples[i] < lowest ? run + 1 : 0;
    if (lost) {
      samples[i] = 0;
    }
    if (!lost && run < shortest_run) {
      continue;
    }
    const int start = first + std::max(i + 1 - run - margin, 0);
    const int end = first + std::min(i + 1 + margin, count);
    if (spans.size() == earlier_spans || start > spans.back().first + spans.back().count + joining) {
      spans.push_back({start, 0});
    }
    spans.back().count = end - spans.back().first;
  }
}

}  // namespace cvbs
