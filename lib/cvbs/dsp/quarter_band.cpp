#include "cvbs/dsp/quarter_band.hpp"

#include <numeric>

#include "cvbs/dsp/shapes.hpp"

namespace cvbs {

QuarterBand::QuarterBand(std::size_t count) : part_(count) {
  ways_.fill(part_);
  constexpr double cutoff = 0.12;
  constexpr int reach = 2 * branch_taps;
  for (int way = 0; way < 4; ++way) {
    Branch& branch = branches_[way];
    for (int tap = 0; tap < branch_taps; ++tap) {
      const int x = 4 * tap + way - reach;
      branch[tap] = x == -reach ? 0 : static_cast<float>(sinc(2 * cutoff * x) * kaiser(1.0 * x / reach, 6.5));
    }
    scale(branch.data(), 1 / std::reduce(branch.begin(), branch.end()), 0, branch);
    std::ranges::reverse_copy(branch, reversed_[way].begin());
  }
}

std::array<float*, 4> QuarterBand::way_starts() {
  return {ways_[0].data(), ways_[1].data(), ways_[2].data(), ways_[3].data()};
}

void QuarterBand::deal(const float* samples) {
  deal_four(samples - std::ptrdiff_t{2} * branch_taps, part_.size() + branch_taps, way_starts());
}

void QuarterBand::filter(int way, float gain, bool adds, Row& out) {
  convolve(branches_[way], ways_[way].data(), gain, 0, adds ? part_.span() : out.span());
  if (adds) {
    add_scaled(part_.data(), 1, out.span());
  }
}

void QuarterBand::down(const float* samples, ComplexRow& band) {
  deal(samples);
  filter(0, 0.5F, false, band.re);
  filter(1, -0.5F, false, band.im);
  filter(2, -0.5F, true, band.re);
  filter(3, 0.5F, true, band.im);
}

void QuarterBand::decimate(const float* samples, Row& out) {
  deal(samples);
  for (int way = 0; way < 4; ++way) {
    filter(way, 0.25F, way > 0, out);
  }
}

void QuarterBand::up(const ComplexRow& band, float* samples) {
  const ComplexIn first = band.in() - (branch_taps / 2 - 1);
  for (int way = 0; way < 4; ++way) {
    convolve(reversed_[way], way % 2 == 0 ? first.re : first.im, way % 3 == 0 ? 1 : -1, 0, ways_[way].span());
  }
  gather_four(way_starts(), part_.size(), samples);
}

}  // namespace cvbs
