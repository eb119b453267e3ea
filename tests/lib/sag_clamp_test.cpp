#include <numeric>

#include "chain.hpp"
#include "cvbs/dsp/shapes.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs::test {
namespace {

class Clamp : public testing::Test {
 protected:
  static Collected run(const Capture& input, const ClampSettings& settings = {}) {
    return run_stage<SagClamp>(input.format, input.blocks(), settings);
  }

  /// For each line, the mean of the output less `truth` between two times after 0H.
  static std::vector<double> errors(const Collected& output, const Capture& truth, double from_us, double to_us) {
    const std::vector<float> samples = output.samples();
    std::vector<double> found;
    for (const double zero_h_us : truth.zero_h_us) {
      RunningMean mean(10'000);
      for (auto i = truth.index(zero_h_us + from_us); i < truth.index(zero_h_us + to_us); ++i) {
        mean.add(samples.at(i) - truth.samples[i]);
      }
      found.push_back(mean.value());
    }
    found.pop_back();
    return found;
  }

  /// What is left of a step in the middle of line 100, on each line after it.
  [[nodiscard]] std::vector<double> after_step(const Capture& truth, double step, const ClampSettings& settings) const {
    const double step_us = clean_.time_us(0, 100) + 30;
    const Capture input =
        Capture(truth).map([=](double level, double us) { return us < step_us ? level : level + step; });
    const std::vector<double> all = errors(run(input, settings), truth, 10, 60);
    const auto first = all.begin() + lead_lines + 100;
    return {first, first + 20};
  }

  static double rms(const std::vector<double>& values) {
    return std::sqrt(std::inner_product(values.begin(), values.end(), values.begin(), 0.0) /
                     static_cast<double>(values.size()));
  }

  const Capture clean_ = capture(broadcast(StandardId::ntsc, 1));
};

TEST_F(Clamp, RemovesSagAndHumAlongTheWholeLine) {
  const Collected output = run(Capture(clean_).couple(5).tone(0.1, 60));
  ASSERT_EQ(output.samples().size(), clean_.samples.size());
  for (const double from_us : {10.0, 33.0, 56.0}) {
    EXPECT_LT(worst_error(errors(output, clean_, from_us, from_us + 5), 0), 0.004) << from_us;
  }
}

TEST_F(Clamp, AStepIsGoneInThreeLines) {
  for (const double step : {-0.5, -0.1, 0.02, 0.3, 0.8}) {
    const std::vector<double> left = after_step(Capture(clean_).noise(0.003), step, {});
    EXPECT_LT(worst_error({left.begin() + 2, left.end()}, 0), 0.003) << step;
  }
}

TEST_F(Clamp, NoiseLeavesFewerStreaksThanAHardClampDoes) {
  const Capture noisy = Capture(clean_).noise(0.03);
  const double streaks = rms(errors(run(noisy), noisy, 10, 60));
  EXPECT_LT(streaks, 0.002);
  EXPECT_LT(streaks, 0.55 * rms(errors(run(noisy, {.small_gain = 1}), noisy, 10, 60)));
}

TEST_F(Clamp, ThePatentsCircuitClearsAStepOnTheNextLine) {
  EXPECT_LT(worst_error(after_step(clean_, 0.1, {.small_gain = 1, .ramp = false}), 0), 5e-4);
}

TEST_F(Clamp, TheKneeDividesTheTwoGains) {
  constexpr ClampSettings settings{.small_gain = 0.1, .large_gain = 0.5, .knee = 0.05, .ramp = false};
  EXPECT_NEAR(after_step(clean_, 0.004, settings)[0] / 0.004, 0.9, 0.03);
  EXPECT_NEAR(after_step(clean_, 0.02, settings)[0] / 0.02, 0.7, 0.03);
  EXPECT_NEAR(after_step(clean_, 0.15, settings)[0] / 0.15, 0.5, 0.03);
}

TEST_F(Clamp, EitherGateGoesToTheLevel) {
  const Capture hummed = Capture(clean_).tone(0.1, 60);
  EXPECT_LT(worst_error(errors(run(hummed, {.level = 0.25}), clean_, 10, 60), 0.25), 0.002);
  EXPECT_LT(worst_error(errors(run(hummed, {.gate = ClampGate::sync_tip, .level = 0.1}), clean_, 10, 60), 0.5), 0.002);
}

TEST_F(Clamp, ReadingsArePartsOfSyncHeight) {
  const Collected output =
      run(Capture(clean_).tone(0.06, 59.94).map([](double level, double) { return 900 * level + 180; }));
  EXPECT_LT(worst_error(output.whole_fields("offset"), 0.2 / 0.4), 0.005);
  EXPECT_LT(worst_error(output.whole_fields("sag"), 0.12 / 0.4), 0.005);
  EXPECT_LT(worst_error(output.whole_fields("residual"), 0), 0.002);
  EXPECT_NEAR(output.readings.at(1).start_ns, clean_.time_us(0, 1) * 1e3, 100);
}

TEST_F(Clamp, RefusesASmallGainAboveTheLargeOne) {
  EXPECT_THROW(run(clean_, {.small_gain = 0.6, .large_gain = 0.5}), SettingsError);
}

}  // namespace
}  // namespace cvbs::test
