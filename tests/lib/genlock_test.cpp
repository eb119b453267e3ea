#include "chain.hpp"
#include "cvbs/dsp/shapes.hpp"

namespace cvbs::test {
namespace {

using enum StandardId;

Collected lock(const Capture& input, const GenlockSettings& settings = {}) {
  return run_stage<Genlock>(input.format, input.blocks(), settings);
}

/// On each picture line: by how many degrees the first sample of a cycle is past the U axis, modulo 90.
std::vector<double> sample_phases_degrees(const Collected& locked, StandardId standard) {
  const System system = system_of(standard);
  std::vector<double> found;
  for (const Block& block : locked.blocks) {
    for (const LineRecord& record : block.metadata->lines) {
      if (record.number < 30 || record.number > 250) {
        continue;
      }
      const auto burst = block.samples.subspan(round_int(record.zero_h + 24.5 * system.subcarrier_mhz), 16);
      std::complex<double> sum;
      for (int i = 0; i < 16; ++i) {
        sum += static_cast<double>(burst[i]) * phasor(0.25 - 0.25 * i);
      }
      found.push_back(std::fmod(360 * cycles_of(sum) + (system.pal ? 405 : 360), 90));
    }
  }
  return found;
}

class Lock : public testing::TestWithParam<StandardId> {
 protected:
  static double standard_degrees() { return system_of(GetParam()).pal ? 45 : 57; }
};
INSTANTIATE_TEST_SUITE_P(Genlock, Lock, testing::Values(ntsc, pal));

TEST_P(Lock, SamplesSitAtTheStandardsPhasesUnderWow) {
  const Collected locked = lock(capture(broadcast(GetParam(), 1).sc_h(-33).wow(6, 30), 28e6));
  EXPECT_LT(worst_error(sample_phases_degrees(locked, GetParam()), standard_degrees()), 0.5);
}

TEST_P(Lock, PhaseTakesSamplesLater) {
  const Capture input = capture(broadcast(GetParam(), 1));
  for (const double degrees : {-40.0, 20.0}) {
    EXPECT_LT(worst_error(sample_phases_degrees(lock(input, {.phase_degrees = degrees}), GetParam()),
                          standard_degrees() + degrees),
              0.5);
  }
}

TEST_P(Lock, ReadsScHPhase) {
  for (const double degrees : {-80.0, -35.0, 0.0, 12.0, 80.0}) {
    const Collected locked = lock(capture(broadcast(GetParam(), 1).sc_h(degrees), 28e6).noise(0.003));
    EXPECT_LT(worst_error(locked.whole_fields("sc-h-phase"), degrees), 0.3) << degrees;
  }
}

TEST(Genlock, CountsTheColourSequenceFromWhereverItStarts) {
  for (const auto& [standard, fields] : {std::pair{ntsc, 4}, {pal, 8}, {pal_m, 8}, {pal_n, 8}}) {
    Capture input = capture(broadcast(standard, 5).sc_h(15), 14e6);
    const std::vector<int> found = lock(input.cut(0, input.time_us(0, 400))).whole_fields<int>("field");
    ASSERT_EQ(found.size(), 8U);
    for (int i = 0; i < 8; ++i) {
      EXPECT_EQ(found[i], (i + 2) % fields + 1) << name_of(standard);
    }
  }
}

TEST_P(Lock, TheFieldNumberDoesNotChatterNearNinetyDegrees) {
  Script script = broadcast(GetParam(), 4).sc_h(86);
  script.each([](Line& line) { line.turn_cycles += (line.frame % 2 == 0 ? 12.0 : -12.0) / 360 / 600; });
  const std::vector<int> found = lock(capture(script).noise(0.02)).whole_fields<int>("field");
  ASSERT_EQ(found.size(), 8U);
  ASSERT_GT(found[0], 0);
  for (std::size_t i = 1; i < found.size(); ++i) {
    EXPECT_EQ(found[i], found[i - 1] % (GetParam() == pal ? 8 : 4) + 1) << i;
  }
}

TEST_P(Lock, ReadsFrequenciesAndAllowsForTheClock) {
  const Capture input = capture(broadcast(GetParam(), 1).speed(1 + 12e-6)).noise(0.003);
  for (const double clock_ppm : {0.0, -30.0}) {
    const Collected locked = lock(input, {.clock_error_ppm = clock_ppm});
    const double ppm = 12 + clock_ppm;
    EXPECT_LT(worst_error(locked.whole_fields("subcarrier-error"), ppm * system_of(GetParam()).subcarrier_mhz), 0.2);
    EXPECT_LT(worst_error(locked.whole_fields("line-rate-error"), ppm), 0.1);
  }
}

TEST_P(Lock, LocksToBlackBurstAndReadsItsLevels) {
  Script script = broadcast(GetParam(), 1).sc_h(10);
  script.each([](Line& line) {
    line.luma = line.chroma = 0;
    line.burst *= 0.8;
  });
  const Collected locked = lock(capture(script).map([](double level, double) { return 0.3 * level - 0.1; }));
  const double sync_depth = system_of(GetParam()).sync_depth;
  EXPECT_EQ(locked.whole_fields<std::string>("lock"), std::vector<std::string>(2, "burst"));
  EXPECT_LT(worst_error(locked.whole_fields("sc-h-phase"), 10), 1);
  EXPECT_LT(worst_error(locked.whole_fields("sync-amplitude"), sync_depth), 0.002);
  EXPECT_LT(worst_error(locked.whole_fields("burst-amplitude"), 0.8 * sync_depth), 0.004);
}

TEST_P(Lock, SixDitheredBitsAreEnough) {
  const Collected locked = lock(capture(broadcast(GetParam(), 2).sc_h(20)).noise(0.015).map([](double level, double) {
    return std::round(level * 36);
  }));
  EXPECT_LT(worst_error(locked.whole_fields("sc-h-phase"), 20), 1);
  EXPECT_EQ(locked.whole_fields<int>("field"), (std::vector{1, 2, 3, 4}));
}

TEST_P(Lock, AGivenGainAndModeAreObeyed) {
  const Collected locked = lock(capture(broadcast(GetParam(), 1).sc_h(40)), {.lock = LockMode::sync, .gain = 2});
  EXPECT_EQ(locked.whole_fields<std::string>("lock"), std::vector<std::string>(2, "sync"));
  EXPECT_LT(worst_error(locked.whole_fields("sync-amplitude"), 2 * system_of(GetParam()).sync_depth), 0.004);
  EXPECT_TRUE(
      shows_bars(decode(capture(broadcast(GetParam(), 1).sc_h(40).wow(3, 30)), {.genlock = {LockMode::sync}}), 1));
}

TEST_P(Lock, TapeHasNoScHPhaseOrFieldNumber) {
  const Collected locked = lock(capture(broadcast(GetParam(), 1).wow(4, 30).tape(2)));
  EXPECT_TRUE(locked.values("sc-h-phase").empty());
  EXPECT_EQ(locked.whole_fields<int>("field"), (std::vector{0, 0}));
  EXPECT_LT(worst_error(locked.whole_fields("subcarrier-error"), 0), 1);
}

TEST_P(Lock, NeedsNoClampOnACleanSignal) {
  EXPECT_TRUE(shows_bars(decode(capture(broadcast(GetParam(), 1)), {.clamp = false}), 1, {.codes = 1, .shift_ns = 1}));
}

}  // namespace
}  // namespace cvbs::test
