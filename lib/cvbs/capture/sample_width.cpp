#include "cvbs/capture/sample_width.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <type_traits>
#include <vector>

#include "cvbs/dsp/averages.hpp"
#include "cvbs/dsp/shapes.hpp"

namespace cvbs {
namespace {

template <class Code>
std::vector<Code> first_codes(Bytes bytes) {
  std::vector<Code> codes(std::min<std::size_t>(bytes.size(), 1 << 15) / sizeof(Code));
  std::copy_n(bytes.begin(), codes.size() * sizeof(Code), reinterpret_cast<std::uint8_t*>(codes.data()));
  return codes;
}

/// The short way round, so that signedness does not matter.
template <class Code>
int step_between(Code one, Code other) {
  return std::abs(static_cast<std::make_signed_t<Code>>(one - other));
}

template <class Code>
bool steps_are_alike(const std::vector<Code>& codes, std::size_t channels) {
  std::array<double, 2> steps{};
  for (std::size_t i = 2 * channels; i < codes.size(); ++i) {
    for (std::size_t lag = 1; lag <= 2; ++lag) {
      steps[lag - 1] += step_between(codes[i], codes[i - lag * channels]);
    }
  }
  return steps[0] < 1.1 * steps[1];
}

/// Eight bits are often stretched to sixteen by writing each byte twice.
template <class Code>
bool all_come_twice(const std::vector<Code>& codes) {
  for (std::size_t i = 1; i < codes.size(); i += 2) {
    if (codes[i] != codes[i - 1]) {
      return false;
    }
  }
  return std::ranges::adjacent_find(codes, std::not_equal_to()) != codes.end();
}

double variance_of(const std::vector<double>& values) {
  RunningMean mean(1 << 30);
  RunningMean power(1 << 30);
  for (const double value : values) {
    mean.add(value);
    power.add(square(value));
  }
  return power.value() - square(mean.value());
}

/// Whether the first and the second code of each group are different samples of one waveform.
template <class Code>
bool trace_one_waveform(const std::vector<Code>& codes, std::size_t group) {
  const std::size_t run = 32 * group;
  std::vector<double> levels;
  std::vector<double> differences;
  std::array<double, 2> steps{};
  for (std::size_t first = group; first + run <= codes.size(); first += run) {
    // Short sums are compared, which leave out any carrier.
    std::array<double, 2> sums{};
    for (std::size_t i = first; i < first + run; i += group) {
      for (std::size_t place = 0; place < 2; ++place) {
        sums[place] += codes[i + place];
        steps[place] += step_between(codes[i + place], codes[i + place - group]);
      }
    }
    levels.push_back(sums[0]);
    differences.push_back(sums[0] - sums[1]);
  }
  // The difference of unrelated codes varies at least as much as either. Interleaved ADCs differ by a constant.
  const bool agree = variance_of(differences) < 0.2 * variance_of(levels);
  // A sample's halves can agree by chance on a few flat levels, but the low one is far rougher between them.
  const bool as_rough = std::ranges::max(steps) < 2.5 * std::ranges::min(steps);
  return agree && as_rough && !all_come_twice(codes);
}

template <class Code>
bool are_whole_samples(Bytes bytes, std::size_t group) {
  return trace_one_waveform(first_codes<Code>(bytes), group) ||
         trace_one_waveform(first_codes<std::make_unsigned_t<Code>>(bytes), group);
}

}  // namespace

bool bytes_seem_samples(Bytes bytes, std::size_t channels) {
  return steps_are_alike(first_codes<std::int8_t>(bytes), channels);
}

bool words_seem_samples(Bytes bytes) { return steps_are_alike(first_codes<std::int16_t>(bytes), 1); }

bool has_wrong_width(Bytes bytes, const Layout& layout) {
  // Two channels may carry one signal.
  if (layout.capture_channels() > 1) {
    return false;
  }
  const std::size_t width = packing_of(layout.format).bytes;
  if (layout.format == SampleFormat::f32le) {
    return are_whole_samples<std::int16_t>(bytes, 2);
  }
  return width == 1 ? all_come_twice(first_codes<std::int8_t>(bytes)) : are_whole_samples<std::int8_t>(bytes, width);
}

}  // namespace cvbs
