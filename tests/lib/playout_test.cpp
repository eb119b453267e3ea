#include <gtest/gtest.h>

#include <random>

#include "cvbs/colour/quadrature_axes.hpp"
#include "cvbs/dsp/shapes.hpp"
#include "cvbs/playout/clock_steering.hpp"
#include "cvbs/playout/sound_reader.hpp"
#include "cvbs/standard/standard.hpp"

namespace cvbs::test {
namespace {

TEST(SoundReader, AToneStaysPureAsTheSpeedWandersThroughNormal) {
  std::vector<float> tone(50'000);
  for (std::size_t i = 0; i < tone.size(); ++i) {
    tone[i] = static_cast<float>(phasor(static_cast<double>(i) / 48).imag());
  }
  SoundReader reader(1, 48000, 48000);
  reader.append({reinterpret_cast<const std::uint8_t*>(tone.data()), tone.size() * sizeof(float)});
  std::vector<float> out(1920);
  for (const double step : {1.0, 1 - 1e-6, 1.0, 1 + 1e-6, 0.999, 1.0, 1.03, 1 - 1e-9}) {
    const double first = reader.position();
    reader.prepare(0, step, out.size());
    reader.read(out);
    for (std::size_t i = 0; i < out.size(); ++i) {
      ASSERT_NEAR(out[i], phasor((first + step * static_cast<double>(i)) / 48).imag(), 5e-5) << step << " " << i;
    }
  }
}

TEST(ClockSteering, HoldsItsPhaseForAnHourOfLateArrivalsAndAMinutesLoss) {
  std::mt19937 random(1);
  std::exponential_distribution lateness_ns(1 / 3e6);
  ClockSteering clock;
  double steady_ns = 0;
  double last_ns = 0;
  double first_lead_ns = 0;
  for (int arrival = 1; arrival <= 360'000; ++arrival) {
    const double signal_ns = arrival * 1e7;
    steady_ns = std::max(steady_ns, signal_ns / 1.00008 + lateness_ns(random));
    if (arrival / 6000 == 20) {
      clock.interrupt();
    } else {
      clock.observe(steady_ns, signal_ns);
    }
    const double time_ns = clock.time_ns(steady_ns);
    ASSERT_GE(time_ns, last_ns);
    last_ns = time_ns;
    const double lead_ns = steady_ns * 1.00008 - time_ns;
    first_lead_ns = arrival <= 1000 ? lead_ns : first_lead_ns;
    // Unsteered, it would be 288 ms out by the end.
    ASSERT_NEAR(lead_ns, first_lead_ns, 1e6) << arrival;
  }
}

TEST(ClockSteering, AChangeOfDelayIsNoChangeOfRate) {
  for (unsigned seed = 0; seed < 40; ++seed) {
    std::mt19937 random(seed);
    const auto between = [&](double low, double high) { return std::uniform_real_distribution(low, high)(random); };
    const double rate = 1 + between(-2e-4, 2e-4);
    const double step_at_ns = between(0, 1e10);
    const double step_ns = between(-2e8, 2e8);
    ClockSteering clock;
    double steady_ns = 0;
    for (int arrival = 0; arrival < 5000; ++arrival) {
      const double signal_ns = arrival * 4.5e6;
      steady_ns =
          std::max(steady_ns, signal_ns / rate + 2e8 + between(0, 2e6) + (signal_ns > step_at_ns ? step_ns : 0));
      clock.observe(steady_ns, signal_ns);
      const double own_rate = (clock.time_ns(steady_ns + 1e8) - clock.time_ns(steady_ns)) / 1e8;
      ASSERT_NEAR(own_rate, rate, arrival < 4000 ? 5e-4 : 4e-5) << seed << " " << arrival;
    }
    EXPECT_TRUE(clock.is_locked()) << seed;
  }
}

TEST(Standard, PalMBlanksElevenBurstsAndStartsAndEndsEachFieldOnOnePhase) {
  const Standard& standard = standard_for(StandardId::pal_m);
  const auto has_burst = [&](int count) { return standard.has_burst(count / 525, count % 525 + 1); };
  const auto is_inverted = [](int count) { return pal_axes.v_inverted(count / 525, count % 525 + 1); };
  int gaps = 0;
  for (int count = 100; count < 100 + 4 * 525; ++count) {
    if (has_burst(count) && !has_burst(count + 1)) {
      ++gaps;
      EXPECT_TRUE(!has_burst(count + 11) && has_burst(count + 12)) << count;
      EXPECT_FALSE(is_inverted(count) || is_inverted(count + 12)) << count;
    }
  }
  EXPECT_EQ(gaps, 8);
}

}  // namespace
}  // namespace cvbs::test
