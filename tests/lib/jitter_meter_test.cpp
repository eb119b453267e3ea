#include "cvbs/measure/jitter_meter.hpp"

#include <random>

#include "chain.hpp"
#include "cvbs/dsp/shapes.hpp"

namespace cvbs::test {
namespace {

using enum StandardId;

Collected measure(const Capture& input, const JitterSettings& settings = {}) {
  return run_stage<JitterMeter>(input.format, input.blocks(), settings);
}

class Jitter : public testing::TestWithParam<StandardId> {
 protected:
  static Capture sampled(const Script& script) {
    return GetParam() == hd_1125 ? capture(script, 74e6) : capture(script, 28e6);
  }
  static double line_hz() { return 1e6 / system_of(GetParam()).line_us; }

  static void expect_sine(const Collected& output, double peak_ns) {
    EXPECT_LT(worst_error(output.values("peak"), peak_ns), 0.04 * peak_ns);
    EXPECT_LT(worst_error(output.values("average"), peak_ns * 2 / std::numbers::pi), 0.02 * peak_ns);
    EXPECT_LT(worst_error(output.values("rms"), peak_ns / std::numbers::sqrt2), 0.02 * peak_ns);
    EXPECT_LT(worst_error(output.values("sigma"), peak_ns * std::sin(0.6827 * std::numbers::pi / 2)), 0.02 * peak_ns);
  }
};
INSTANTIATE_TEST_SUITE_P(JitterMeter, Jitter, testing::Values(ntsc, pal, hd_1125));

TEST_P(Jitter, TheFloorIsUnderAFifthOfANanosecond) {
  const Collected output = measure(sampled(broadcast(GetParam(), 1).speed(1 / 1.001)));
  EXPECT_LT(worst_error(output.values("rms"), 0), 0.2);
  EXPECT_LT(worst_error(output.values("line-rate"), line_hz() / 1.001), 0.01);
}

TEST_P(Jitter, ASineReadsTrueInBothQuantities) {
  const Capture input = sampled(broadcast(GetParam(), 2).wow(0.1, 910));
  expect_sine(measure(input, {.quantity = JitterQuantity::position}), 100);
  expect_sine(measure(input), 200 * std::sin(std::numbers::pi * 910 / line_hz()));
}

TEST_P(Jitter, VisualWeightingIsAFirstOrderHighPass) {
  const Collected output =
      measure(sampled(broadcast(GetParam(), 2).wow(0.1, 910)),
              {.quantity = JitterQuantity::position, .weighting = JitterWeighting::visual, .weighting_hz = 910});
  EXPECT_LT(worst_error(output.values("rms"), 50), 2);
}

TEST(JitterMeter, RandomLineLengthsAppearInTheWaveform) {
  Script script = broadcast(pal, 3);
  std::mt19937 random(3);
  script.each([&](Line& line) { line.extra_us = std::normal_distribution(0.0, 0.02)(random); });
  const Collected output = measure(capture(script, 28e6), {.waveform = true});
  EXPECT_LT(worst_error(output.values("sigma"), 20), 0.8);

  const auto values_ns = output.values<std::vector<double>>("waveform").at(0);
  const auto numbers = output.values<std::vector<double>>("waveform-line").at(0);
  ASSERT_EQ(std::ssize(values_ns), output.values<int>("lines").at(0));
  const double mean_ns = 1e9 / output.values("line-rate").at(0) - 64e3;
  for (std::size_t i = 100; i < 200; ++i) {
    EXPECT_NEAR(values_ns[i] + mean_ns, 1e3 * script.at(0, static_cast<int>(numbers[i]) - 1).extra_us, 0.2) << i;
  }
}

TEST(JitterMeter, TheHeadSwitchIsGatedOutAndReportedAsSkew) {
  for (const StandardId standard : {ntsc, pal}) {
    for (const double skew_ns : {-15'000.0, -300.0, 2000.0, 15'000.0}) {
      const Capture input = capture(broadcast(standard, 1).tape(skew_ns / 1e3), 28e6);
      const Collected output = measure(input);
      EXPECT_LT(worst_error(output.values("skew"), skew_ns), 2) << skew_ns;
      EXPECT_LT(worst_error(output.values("peak"), 0), 0.5) << skew_ns;
      EXPECT_LT(worst_error(measure(input, {.skip_before = 2}).values("peak"), std::abs(skew_ns)),
                0.02 * std::abs(skew_ns));
    }
  }
}

TEST(JitterMeter, ThePeakIsHeldUntilReset) {
  Script script = broadcast(ntsc, 2);
  script.at(0, 100).extra_us = 0.2;
  const Capture input = capture(script, 28e6);
  Collected output;
  JitterMeter meter(input.format, {.interval_ns = 10'000'000}, output);
  for (const Block& block : input.blocks()) {
    meter.adjust({.interval_ns = 10'000'000, .resets = block.start_ns > 55e6 ? 1 : 0});
    meter.push(block);
  }
  meter.finish();
  const std::vector<double> held_ns = output.values("peak-hold");
  ASSERT_EQ(held_ns.size(), 7U);
  EXPECT_NEAR(held_ns[4], 200, 4);
  EXPECT_LT(output.values("peak")[4], 1);
  EXPECT_LT(held_ns[5], 1);
  EXPECT_NEAR(output.readings[3].start_ns, 30e6, 1);
}

}  // namespace
}  // namespace cvbs::test
