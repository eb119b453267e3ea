// The small estimators, each on series whose truth is known.
#include <gtest/gtest.h>

#include <random>

#include "cvbs/colour/carrier_models.hpp"
#include "cvbs/colour/colour_killer.hpp"
#include "cvbs/colour/colour_sequence.hpp"
#include "cvbs/detect/rate_estimate.hpp"
#include "cvbs/dsp/smoother.hpp"

namespace cvbs::test {
namespace {

class Gaussian {
 public:
  double operator()(double sigma) { return sigma * normal_(random_); }

 private:
  std::mt19937 random_{1};
  std::normal_distribution<double> normal_;
};

/// One character to a value: '.' is 0, 'x' is 10, and ' ' is missing.
std::optional<double> value_of(char letter) {
  return letter == ' ' ? std::nullopt : std::optional(letter == 'x' ? 10.0 : 0.0);
}

TEST(ChangeDetector, OnlyAnUnbrokenRunOfOutliersIsAStep) {
  ChangeDetector detector;
  std::string verdicts;
  for (const char letter : std::string("..xxxx.xxxxx.")) {
    verdicts += ".os"[static_cast<int>(detector.test(*value_of(letter), {1, 1}))];
  }
  EXPECT_EQ(verdicts, "..oooo.oooos.");
}

TEST(ChangeDetector, LookingAheadFindsAStepAtItsFirstLine) {
  const auto verdict = [](std::string_view lines) {
    return ChangeDetector().test_ahead(*value_of(lines[0]), {1, 1},
                                       [&](int ahead) { return value_of(lines.at(ahead)); });
  };
  EXPECT_EQ(verdict(".xxxx"), Verdict::inlier);
  EXPECT_EQ(verdict("x.xxx"), Verdict::outlier);
  EXPECT_EQ(verdict("xxxx."), Verdict::outlier);
  EXPECT_EQ(verdict("xxxxx"), Verdict::step);
  EXPECT_EQ(verdict("xx   "), Verdict::step);
}

TEST(ChangeDetector, NoiseSeldomMakesAnOutlierAndNanAlwaysDoes) {
  Gaussian noise;
  int outliers = 0;
  for (int line = 0; line < 160'000; ++line) {
    outliers += Tolerance{0, 2}.admits(noise(2)) ? 0 : 1;
  }
  EXPECT_NEAR(outliers, 10, 9);
  EXPECT_FALSE((Tolerance{1e9, 1e9}.admits(NAN)));
}

TEST(LevelEstimator, AveragesNoiseIgnoresOutliersAndFollowsSteps) {
  Gaussian noise;
  LevelEstimator level(256);
  for (int line = 0; line < 1000; ++line) {
    level.add(line % 20 >= 16 ? 50 : 3 + noise(0.1), {0, 0.1});
  }
  EXPECT_NEAR(level.value(), 3, 0.02);
  level.add(3, {0, 0.1});
  for (int line = 0; line < step_lines; ++line) {
    EXPECT_NEAR(level.value(), 3, 0.02);
    level.add(7, {0, 0.1});
  }
  EXPECT_EQ(level.value(), 7);
}

/// The rms error of the smoothed curve.
double smoothed_error(double (*curve)(int), double sigma, int restart_at = -1) {
  Gaussian noise;
  Smoother smoother;
  RunningMean power(1 << 20);
  for (int line = 0; line < 2000; ++line) {
    smoother.push({1.0 * line, curve(line) + noise(sigma), sigma, line == restart_at});
    if (const int index = line - Smoother::reach; index >= 0) {
      power.add(square(smoother.at(index, index, {1, 0, 10, 10}).y - curve(index)));
    }
  }
  return std::sqrt(power.value());
}

TEST(Smoother, AveragesACalmCurveFollowsAFastOneAndKeepsABreak) {
  // A parabola through 15 points leaves 0.39 of their noise.
  EXPECT_NEAR(smoothed_error([](int line) { return 0.3 * line; }, 1), 0.41, 0.05);
  EXPECT_LT(smoothed_error([](int line) { return 5 * std::sin(line * 0.6); }, 0.01), 0.015);
  EXPECT_LT(smoothed_error([](int line) { return line < 1000 ? 0 : 500.0; }, 1, 1000), 0.46);
}

constexpr double test_rate_hz = 20e6;

StreamFormat ntsc_format() { return {.rate = rate_fraction(test_rate_hz)}; }

TEST(Flywheel, LearnsThePeriodAndKnowsItsOwnError) {
  Gaussian noise;
  Flywheel flywheel(ntsc_format());
  constexpr double period = 1280.5;
  flywheel.restart(0, period + 0.5);
  RunningMean power(1 << 20);
  for (int line = 0; line < 3000; ++line) {
    ASSERT_FALSE(flywheel.follow(line * period + noise(1), 1));
    power.add(line < 100 ? 0 : square(flywheel.position() - line * period));
  }
  EXPECT_NEAR(flywheel.period(), period, 0.2);
  EXPECT_NEAR(std::sqrt(power.value()), flywheel.sigma(1), 0.1);
}

TEST(Flywheel, TakesAJumpAtOnceAndTwoAlikeAsANewRate) {
  Flywheel flywheel(ntsc_format());
  flywheel.restart(0, 1271);
  EXPECT_FALSE(flywheel.follow(0, 0.01));
  EXPECT_TRUE(flywheel.follow(1271 + 20, 0.01));
  EXPECT_EQ(flywheel.next(), 2 * 1271 + 20);
  EXPECT_TRUE(flywheel.follow(2 * 1291, 0.01));
  EXPECT_EQ(flywheel.period(), 1291);
  flywheel.coast();
  EXPECT_EQ(flywheel.position(), 3 * 1291);
}

TEST(BurstLockDetector, LocksThroughHeavyNoiseButNeverToARandomPhase) {
  for (const double sigma : {0.005, 0.05, 0.13}) {
    Gaussian noise;
    BurstLockDetector detector;
    for (int line = 0; line < 5000; ++line) {
      detector.add(wrap_cycles(noise(sigma)), sigma);
      ASSERT_TRUE(line < 130 || detector.is_locked()) << sigma << " on line " << line;
    }
    for (int line = 0; line < 5000; ++line) {
      detector.add(wrap_cycles(noise(10)), sigma);
      ASSERT_TRUE(line < 150 || !detector.is_locked()) << sigma << " on line " << line;
    }
  }
}

TEST(ColourKiller, NeedsACoherentBurstAboveAnyToneAndHoldsOnToIt) {
  using enum ColourKiller::State;
  ColourKiller killer;
  const auto after = [&](double coherence, double amplitude, double interference) {
    killer.update({coherence, amplitude, interference});
    return killer.state();
  };
  EXPECT_EQ(after(0.4, 1, 0), no_burst);
  EXPECT_EQ(after(1, 0.1, 0), too_weak);
  EXPECT_EQ(after(1, 0.01, 0), no_burst);
  EXPECT_EQ(after(0.8, 1, 0.3), colour);
  EXPECT_EQ(after(0.4, 0.1, 0), colour);
  EXPECT_EQ(after(1, 1, 0.9), interference);
  EXPECT_EQ(after(1, 1, 0.3), interference);
  EXPECT_EQ(after(1, 1, 0.1), colour);
  EXPECT_EQ(after(0.2, 1, 0), no_burst);
}

TEST(ColourSequence, NamesPalsFourFramesFromPhaseAndSwitch) {
  // BT.1700: the phases at line 1 are 0°, 270°, 180° and 90°, and V is inverted there in the second and fourth.
  for (int frame = 0; frame < 4; ++frame) {
    ColourSequence sequence(standard_for(StandardId::pal), pal_axes);
    const ColourSequence::Place place = sequence.follow(1, -0.25 * frame + 0.05, frame % 2 != 0);
    EXPECT_EQ(place.frame, frame);
    EXPECT_NEAR(place.sc_h_cycles, 0.05, 1e-6);
  }
}

/// A PAL source on a crystal, whose lines are `speed` fast, seen first at the rate that its lines suggest.
RateEstimate estimate_for(double rate_hz, double speed, double rough_error, bool progressive) {
  constexpr double ambiguity = 0.5 / 283.7516;
  return rate_from_subcarrier(
      rate_hz / (1 + speed),
      {std::remainder(1 / (1 + speed) - 1, ambiguity), ambiguity, 1 / (1 + speed) - 1 + rough_error, 1e-4, 0.2, false},
      progressive);
}

TEST(RateEstimate, AConsolesSubcarrierCorrectsItsLines) {
  for (const double speed : {-0.0044, -0.00146, 0.0009, 0.015}) {
    const RateEstimate rate = estimate_for(33.333e6, speed, 0, true);
    EXPECT_NEAR(rate.hz, 33.333e6, 1) << speed;
    EXPECT_TRUE(rate.is_estimate);
    EXPECT_EQ(rate.rival_hz, 0);
  }
}

TEST(RateEstimate, ARateOfRealHardwareOutweighsADecksGroupDelay) {
  const RateEstimate rate = estimate_for(315e6 / 11, 0.0003, 0.002, false);
  EXPECT_EQ(rate.hz, 315.0 / 88 * 8 * 1e6);
  EXPECT_FALSE(rate.is_estimate);
}

TEST(RateEstimate, ATapeMidwayBetweenTwoReadingsHasARival) {
  const RateEstimate rate = estimate_for(22.7e6, 0.00088, 0, false);
  EXPECT_NEAR(rate.hz, 22.7e6, 1);
  EXPECT_NEAR(std::abs(rate.rival_hz / rate.hz - 1), 0.00176, 1e-5);
}

}  // namespace
}  // namespace cvbs::test
