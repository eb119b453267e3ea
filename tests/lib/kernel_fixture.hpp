// Runs a kernel's test on every instruction set that this machine has.
#pragma once

#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <random>

#include "cvbs/colour/chroma_kernels.hpp"
#include "cvbs/dsp/row.hpp"
#include "cvbs/dsp/shapes.hpp"

namespace cvbs::test {

inline constexpr int count = 203;  // Leaves a remainder at every vector width.
inline constexpr Carrier carrier{0.37, 0.2513};

inline double radians_at(int i) { return radians_per_cycle * (carrier.phase_cycles + carrier.cycles_per_sample * i); }

class Kernel : public testing::TestWithParam<std::int64_t> {
 protected:
  void SetUp() override { hwy::SetSupportedTargetsForTest(GetParam()); }
  void TearDown() override { hwy::SetSupportedTargetsForTest(0); }

  Row random_row(int size = count, float lowest = -1) {
    Row row(size);
    std::ranges::generate(row.widened(Row::margin),
                          [&] { return std::uniform_real_distribution(lowest, 1.0F)(random_); });
    return row;
  }

  static testing::AssertionResult matches(const Row& row, const std::function<double(int)>& plain,
                                          double tolerance = 1e-5) {
    for (int i = 0; i < static_cast<int>(row.size()); ++i) {
      if (!(std::abs(row.data()[i] - plain(i)) <= tolerance)) {
        return testing::AssertionFailure() << row.data()[i] << " for " << plain(i) << " at " << i;
      }
    }
    return testing::AssertionSuccess();
  }

  std::mt19937 random_{1};
  const Row a_row_ = random_row(5 * count);
  const Row b_row_ = random_row();
  const Row c_row_ = random_row();
  const float* a_ = a_row_.data();
  const float* b_ = b_row_.data();
  const float* c_ = c_row_.data();
  Row out_{count};
  Row other_{count};
};

}  // namespace cvbs::test
