// Every SIMD kernel against a plain loop, on every instruction set that this machine has.
#include "cvbs/dsp/kernels.hpp"

#include <gtest/gtest.h>
#include <hwy/targets.h>

#include <numeric>
#include <random>

#include "cvbs/dsp/code_kernels.hpp"
#include "cvbs/dsp/polyphase_kernel.hpp"
#include "cvbs/dsp/row.hpp"
#include "cvbs/dsp/shapes.hpp"
#include "cvbs/picture/chroma_kernels.hpp"
#include "cvbs/picture/comb_kernels.hpp"
#include "cvbs/picture/motion_kernels.hpp"

namespace cvbs {
namespace {

constexpr int count = 203;  // Leaves a remainder at every vector width.
constexpr Carrier carrier{0.37, 0.2513};

double radians_at(int i) { return radians_per_cycle * (carrier.phase_cycles + carrier.cycles_per_sample * i); }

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
INSTANTIATE_TEST_SUITE_P(Targets, Kernel, testing::ValuesIn(hwy::SupportedAndGeneratedTargets()),
                         [](const auto& target) { return hwy::TargetName(target.param); });

TEST_P(Kernel, Dot) { EXPECT_NEAR(dot({a_, 48}, b_ + 1), std::inner_product(a_, a_ + 48, b_ + 1, 0.0), 1e-5); }

TEST_P(Kernel, Convolve) {
  convolve({b_, 12}, a_, 0.5F, 2, out_.span());
  EXPECT_TRUE(matches(out_, [&](int i) { return 2 + 0.5 * std::inner_product(b_, b_ + 12, a_ + i, 0.0); }));
}

TEST_P(Kernel, RunMeans) {
  for (const std::ptrdiff_t run : {1, 3, 4, 5}) {
    run_means(a_, run, out_.span());
    EXPECT_TRUE(matches(out_, [&](int i) {
      return std::accumulate(a_ + i * run, a_ + (i + 1) * run, 0.0) / static_cast<double>(run);
    }));
  }
}

TEST_P(Kernel, ArithmeticStopsAtTheSpansEnd) {
  subtract_ramp(a_, {0.5F, 0.01F, 7}, out_.span());
  EXPECT_TRUE(matches(out_, [&](int i) { return a_[i] - 0.5 - 0.01 * (i + 7); }));
  scale(a_, 3, -2, out_.span());
  EXPECT_TRUE(matches(out_, [&](int i) { return 3 * a_[i] - 2; }));
  subtract(a_, b_, out_.span());
  add_scaled(c_, 0.25F, out_.span());
  EXPECT_TRUE(matches(out_, [&](int i) { return a_[i] - b_[i] + 0.25 * c_[i]; }));
  EXPECT_EQ(out_.data()[count], 0);
}

TEST_P(Kernel, Extent) {
  const Extent extent = extent_of(b_row_.span());
  EXPECT_TRUE(extent.finite);
  EXPECT_EQ(extent.lowest, std::ranges::min(b_row_.span()));
  EXPECT_EQ(extent.highest, std::ranges::max(b_row_.span()));
  for (const int at : {0, 77, count - 1}) {
    for (const float bad : {NAN, INFINITY, -INFINITY}) {
      Row spoilt = b_row_;
      spoilt.data()[at] = bad;
      EXPECT_FALSE(extent_of(spoilt.span()).finite) << bad << " at " << at;
    }
  }
}

TEST_P(Kernel, Channels) {
  for (const int channels : {1, 2, 3}) {
    const int channel = channels / 2;
    pick_channel(a_row_.span(), channels, channel, out_.span());
    EXPECT_TRUE(matches(
        out_, [&](int i) { return a_[i * channels + channel]; }, 0));
    Row mixed = a_row_;
    put_channel(b_row_.span(), channels, channel, mixed.span());
    EXPECT_TRUE(matches(
        mixed, [&](int i) { return i < count * channels && i % channels == channel ? b_[i / channels] : a_[i]; }, 0));
  }
}

template <class Code>
void check_codes(Word word, std::span<const float> in) {
  constexpr float lowest = std::numeric_limits<Code>::min() + 1;
  constexpr float highest = std::numeric_limits<Code>::max() - 1;
  constexpr Levels levels{highest + 2, 3};
  std::vector<Code> codes(in.size());
  std::vector<float> back(in.size());
  store_codes(in, levels, {lowest, highest}, word, codes.data());
  load_codes(codes.data(), word, {0.5F, -1}, back);
  for (std::size_t i = 0; i < in.size(); ++i) {
    const float wanted = std::isnan(in[i]) ? lowest : std::clamp(in[i] * levels.gain + levels.offset, lowest, highest);
    ASSERT_NEAR(codes[i], wanted, 0.505) << i;
    ASSERT_EQ(back[i], 0.5 * codes[i] - 1) << i;
  }
}

TEST_P(Kernel, Codes) {
  Row in = b_row_;
  std::ranges::copy(std::array{NAN, INFINITY, -INFINITY, 5.0F, -5.0F}, in.data());
  in.span().back() = NAN;
  check_codes<std::uint8_t>(Word::u8, in.span());
  check_codes<std::int8_t>(Word::s8, in.span());
  check_codes<std::uint16_t>(Word::u16, in.span());
  check_codes<std::int16_t>(Word::s16, in.span());
}

TEST_P(Kernel, Polyphase) {
  alignas(32) std::array<float, 640> table{};
  std::ranges::copy(random_row(table.size()).span(), table.begin());
  for (const int taps : {8, 16, 24, 32, 40}) {
    const PolyphaseJob job{table.data(), taps, 4, 0x2'9000'0000U, 0x1'6789'abcdU, 0.5F, 0.25F};
    polyphase(job, a_, out_.span());
    EXPECT_TRUE(matches(out_, [&](int i) {
      const std::uint64_t position = job.first_q32 + job.step_q32 * i;
      const float* row = &table.at((position >> 28U) % 16 * taps);
      return 0.25 + 0.5 * std::inner_product(row, row + taps, a_ + (position >> 32U), 0.0);
    })) << taps;
  }
}

TEST_P(Kernel, SplitBands) {
  Row low(count);
  split_bands(a_, count, {low.data(), out_.data(), other_.data()});
  EXPECT_TRUE(matches(low, [&](int i) { return a_[i] - out_.data()[i]; }));

  // Each band is a fixed filter, whose taps an impulse shows.
  Row impulse(count);
  impulse.data()[band_split_reach] = 1;
  std::array taps{Row(count), Row(count)};
  split_bands(impulse.data(), count, {low.data(), taps[0].data(), taps[1].data()});
  for (const int band : {0, 1}) {
    const auto gain = [&](const std::function<double(int)>& signal) {
      double sum = 0;
      for (int tap = -band_split_reach; tap <= band_split_reach; ++tap) {
        sum += taps.at(band).data()[band_split_reach + tap] * signal(-tap);
      }
      return sum;
    };
    EXPECT_TRUE(matches(band == 0 ? out_ : other_, [&](int i) { return gain([&](int at) { return a_[i + at]; }); }));
    EXPECT_NEAR(gain([](int) { return 1; }), 0, 1e-3);
    EXPECT_NEAR(gain([](int at) { return std::cos(radians_per_cycle * at / 4); }), 1, 1e-3);
  }
}

TEST_P(Kernel, RotateChroma) {
  const auto plain = [&](int i) {
    const double quadrature = (9.0 * (a_[i + 1] - a_[i - 1]) + a_[i + 3] - a_[i - 3]) / 16;
    return 0.5 * (a_[i] * std::cos(radians_at(i)) + quadrature * std::sin(radians_at(i)));
  };
  rotate_chroma(a_, carrier, 0.5F, nullptr, out_.span());
  EXPECT_TRUE(matches(out_, plain, 1e-4));
  rotate_chroma(a_, carrier, 0.5F, b_, out_.span());
  EXPECT_TRUE(matches(
      out_, [&](int i) { return b_[i] + plain(i); }, 1e-4));
}

TEST_P(Kernel, Modulate) {
  modulate(a_, b_, c_, carrier, out_.span());
  EXPECT_TRUE(matches(
      out_, [&](int i) { return a_[i] + b_[i] * std::sin(radians_at(i)) + c_[i] * std::cos(radians_at(i)); }, 1e-4));
}

TEST_P(Kernel, SplitQuadrature) {
  split_quadrature(a_, out_.span(), other_.data());
  const auto sample = [&](int at) { return at / 2 % 2 == 0 ? a_[at] : -a_[at]; };
  EXPECT_TRUE(matches(
      out_, [&](int i) { return sample(2 * i); }, 0));
  EXPECT_TRUE(matches(
      other_, [&](int i) { return sample(2 * i + 1); }, 0));
}

TEST_P(Kernel, TurnToUv) {
  out_ = b_row_;
  other_ = c_row_;
  turn_to_uv(carrier, 2, -0.5F, out_.span(), other_.data());
  EXPECT_TRUE(matches(
      out_, [&](int i) { return 2 * (b_[i] * std::sin(radians_at(i)) + c_[i] * std::cos(radians_at(i))); }, 1e-4));
  EXPECT_TRUE(matches(
      other_, [&](int i) { return -0.5 * (b_[i] * std::cos(radians_at(i)) - c_[i] * std::sin(radians_at(i))); }, 1e-4));
}

TEST_P(Kernel, GatherEvidence) {
  const CombLines lines{{a_, a_ + 1, a_ + 2}, {b_, b_ + 1, b_ + 2}, {c_, c_ + 1, c_ + 2}};
  std::vector rows(5, Row(count));
  gather_evidence(lines, count, {rows[0].data(), rows[1].data(), rows[2].data(), rows[3].data(), rows[4].data()});
  EXPECT_TRUE(matches(rows[0], [&](int i) { return std::abs(a_[i + 1] + b_[i + 1]); }));
  EXPECT_TRUE(matches(rows[1], [&](int i) { return std::abs(a_[i + 1] + c_[i + 1]); }));
  EXPECT_TRUE(matches(rows[2], [&](int i) { return std::abs(a_[i] - b_[i]); }));
  EXPECT_TRUE(matches(rows[3], [&](int i) { return std::abs(a_[i] - c_[i]); }));
  EXPECT_TRUE(matches(rows[4], [&](int i) { return std::abs(a_[i + 1] - a_[i + 2]); }));
}

double plain_blend(const CombLines& lines, const CombEvidence& evidence, int i) {
  const auto envelope = [i](const float* row) { return double{row[i - 4]} + row[i - 1] + row[i + 1] + row[i + 4]; };
  const double left_above = envelope(evidence.left_above);
  const double left_below = envelope(evidence.left_below);
  const double steps = envelope(evidence.step_above) + envelope(evidence.step_below);
  const double detail = (lines.swung != nullptr ? 6.6 : 10) * envelope(evidence.detail);
  const double leak = lines.luma_leak * detail;
  const double narrowing =
      leak + std::max(0.0, envelope(evidence.detail) - std::min(left_above, left_below) - 2 * steps);
  double sum = 0;
  double total = 0;
  const auto add = [&](double candidate, double error) {
    sum += candidate / std::pow(error + 4e-4, 2);
    total += 1 / std::pow(error + 4e-4, 2);
  };
  add((lines.own.narrow[i] - lines.above.narrow[i]) / 2, left_above + envelope(evidence.step_above) + narrowing);
  add((lines.own.narrow[i] - lines.below.narrow[i]) / 2, left_below + envelope(evidence.step_below) + narrowing);
  add(lines.own.narrow[i], detail + 0.3 * std::min(left_above, left_below));
  add(lines.own.wide[i] / 2 - (lines.above.wide[i] + lines.below.wide[i]) / 4,
      2 * leak + 1.9 * steps + 0.2 * std::abs(left_above - left_below));
  if (lines.swung != nullptr) {
    add(lines.swung[i], narrowing + 0.27 * steps + 0.46 * (left_above + left_below));
  }
  return sum / total;
}

TEST_P(Kernel, CoarseLumaAndBlockDifference) {
  coarse_luma(a_, out_.span());
  EXPECT_TRUE(matches(out_, [&](int i) {
    return (4 * a_[i] + 3 * (a_[i - 1] + a_[i + 1]) + 2 * (a_[i - 2] + a_[i + 2]) + a_[i - 3] + a_[i + 3]) / 16;
  }));
  double sum = 0;
  for (int i = 0; i < 3 * 16; ++i) {
    sum += std::abs(a_[i / 16 * 20 + i % 16] - b_[i / 16 * 20 + i % 16]);
  }
  EXPECT_NEAR(block_difference(a_, b_, 20, 3, 16), sum, 1e-4);
}

TEST_P(Kernel, BlendFrames) {
  blend_frames(a_, a_ + 7, {{{b_, b_ + 7}, {c_, c_ + 7}}}, out_.span());
  const auto plain = [&](int i) {
    const auto size = [i](const float* row) {
      return std::abs(row[i - 4]) + std::abs(row[i - 1]) + std::abs(row[i + 1]) + std::abs(row[i + 4]);
    };
    const auto distance = [i](const float* x, const float* y) {
      return std::abs(x[i] - y[i]) + std::abs(x[i + 1] - y[i + 1]);
    };
    const float apart = distance(b_, c_);
    const double b = std::pow(size(b_ + 7) + std::min(apart, distance(b_, a_)) + 1e-3, -2);
    const double c = std::pow(size(c_ + 7) + std::min(apart, distance(c_, a_)) + 1e-3, -2);
    const double a =
        std::pow(size(a_ + 7) + std::max(0.0F, std::min(distance(b_, a_), distance(c_, a_)) - 2 * apart) + 2e-4, -2);
    return (a * a_[i] + b * b_[i] + c * c_[i]) / (a + b + c);
  };
  EXPECT_TRUE(matches(out_, plain, 2e-3));
}

TEST_P(Kernel, BlendCombs) {
  std::vector rows{random_row(count, 0), random_row(count, 0), random_row(count, 0), random_row(count, 0),
                   random_row(count, 0)};
  const CombEvidence evidence{rows[0].data(), rows[1].data(), rows[2].data(), rows[3].data(), rows[4].data()};
  for (const float* swung : {static_cast<const float*>(nullptr), a_ + 9}) {
    const CombLines lines{{a_, a_ + 1, a_ + 2}, {b_, b_ + 1, b_ + 2}, {c_, c_ + 1, c_ + 2}, swung, 0.1F};
    blend_combs(lines, evidence, out_.span());
    EXPECT_TRUE(matches(
        out_, [&](int i) { return plain_blend(lines, evidence, i); }, 2e-3));
  }

  Row opposite(count);
  scale(b_, -1, 0, opposite.span());
  const BandView neighbour{a_, opposite.data(), opposite.data()};
  blend_combs({{a_, b_, b_}, neighbour, neighbour, b_}, evidence, out_.span());
  EXPECT_TRUE(matches(
      out_, [&](int i) { return b_[i]; }, 2e-3));

  for (const int sound : {0, 2}) {
    rows[sound] = Row(count);
  }
  std::ranges::fill(rows[3].widened(evidence_reach), 1.0F);  // The line below is another picture.
  blend_combs({{a_, b_, b_}, {a_, c_, c_}, neighbour},
              {rows[0].data(), rows[1].data(), rows[2].data(), rows[3].data(), rows[4].data()}, out_.span());
  EXPECT_TRUE(matches(
      out_, [&](int i) { return (b_[i] - c_[i]) / 2; }, 2e-3));
}

}  // namespace
}  // namespace cvbs
