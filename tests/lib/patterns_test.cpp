// The test patterns, against the levels and widths that their names promise.
#include "cvbs/generate/patterns.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <numeric>
#include <vector>

namespace cvbs::test {
namespace {

std::vector<float> middle_luma(Pattern pattern, StandardId id) {
  const Scan& scan = standard_for(id).scan;
  std::vector<float> row(scan.active_clocks);
  draw_pattern(pattern, scan)(0, scan.lines == 525 ? 240 : 288, row);
  return row;
}

TEST(Patterns, TheStaircaseHasFiveEqualRisers) {
  const std::vector<float> row = middle_luma(Pattern::staircase, StandardId::pal);
  for (std::size_t tread = 0; tread < 6; ++tread) {
    EXPECT_NEAR(row.at(90 + 108 * tread), 0.2 * static_cast<double>(tread), 1e-3) << tread;
  }
}

TEST(Patterns, TheTwoTPulseIsAsHighAsTheBarAndHasItsStandardsWidth) {
  for (const auto& [id, width_us] : {std::pair{StandardId::ntsc, 0.25}, {StandardId::pal, 0.2}}) {
    const std::vector<float> row = middle_luma(Pattern::pulse_and_bar, id);
    const auto pulse = std::span(row).first(150);
    EXPECT_NEAR(std::ranges::max(pulse), 1, 1e-3);
    EXPECT_NEAR(row.at(480), 1, 1e-3);
    // A sine-squared pulse's area is its height times its width at half height.
    EXPECT_NEAR(std::accumulate(pulse.begin(), pulse.end(), 0.0) / 13.5, width_us, 0.005);
  }
}

TEST(Patterns, TheZonePlateReachesTheSamplingLimitAtItsSides) {
  const std::vector<float> row = middle_luma(Pattern::zone_plate, StandardId::pal);
  int crossings = 0;
  for (std::size_t x = 361; x < row.size(); ++x) {
    crossings += (row[x] > 0.5) != (row[x - 1] > 0.5) ? 1 : 0;
  }
  // From no crossings to one a pixel is a mean of a half.
  EXPECT_NEAR(crossings, 180, 2);
}

}  // namespace
}  // namespace cvbs::test
