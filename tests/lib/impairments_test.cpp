// Damaged signals, through the whole chain with no setting changed.
#include <limits>

#include "chain.hpp"

namespace cvbs::test {
namespace {

using Names = std::vector<std::string>;

class Impaired : public testing::TestWithParam<StandardId> {
 protected:
  static Script script(int frames) { return broadcast(GetParam(), frames).wow(2, 30); }
  static Capture source(int frames) { return capture(script(frames)); }
  static System system() { return system_of(GetParam()); }
  static double frame_us() { return system().lines * system().line_us; }

  /// Frames never overlap. Where the source's frame phase jumps, the shorter way round is taken.
  static void expect_steady_time(const Decoded& decoded) {
    for (std::size_t i = 1; i < decoded.pictures.size(); ++i) {
      const double hole_us = (decoded.pictures[i].start_ns - decoded.pictures[i - 1].end_ns) / 1e3;
      EXPECT_GT(hole_us, -1) << i;
      EXPECT_LT(hole_us, frame_us() / 2) << i;
    }
  }
};
INSTANTIATE_TEST_SUITE_P(Chain, Impaired, testing::Values(StandardId::ntsc, StandardId::pal));

// Noise that is clipped at the ends of the code range moves a mean, so only pale colours of middling luma are judged.
TEST_P(Impaired, NoiseDownToTenDecibels) {
  for (const bool tape : {false, true}) {
    Script pale = script(2).each([](Line& line) { line.chroma /= 2; });
    for (const double rms : {0.1, 0.316}) {
      const Decoded decoded = decode(capture(tape ? pale.tape(2) : pale).noise(rms));
      EXPECT_TRUE(shows_bars(
          decoded, 2, {.codes = 45 * rms, .shift_ns = 400 * rms, .band_rows = 76, .chroma = 0.5, .bars = {2, 5}}))
          << rms << (tape ? " on tape" : "");
      EXPECT_EQ(decoded.locked.whole_fields<bool>("locked"), std::vector(4, true));
      EXPECT_EQ(decoded.framed.values<std::string>("event"), Names{"lock"}) << rms;
    }
  }
}

TEST_P(Impaired, ColourNeverDropsOutAtTenDecibels) {
  const Capture clean = source(2);
  for (unsigned seed = 0; seed < 40; ++seed) {
    const Capture noisy = Capture(clean).noise(0.316, seed);
    const Collected locked = run_stage<Genlock>(noisy.format, noisy.blocks(), GenlockSettings{});
    ASSERT_GT(locked.blocks.size(), 30U);
    for (const Block& block : locked.blocks) {
      ASSERT_TRUE(std::ranges::all_of(block.metadata->lines, [](const LineRecord& record) {
        return record.burst_amplitude > 0;
      })) << seed;
    }
  }
}

TEST_P(Impaired, SoundCarrier) {
  const Decoded decoded = decode(source(2).tone(0.1, system().pal ? 5.5e6 + 3e3 : 4.5e6 + 3e3));
  EXPECT_TRUE(shows_bars(decoded, 2, {.codes = 3, .shift_ns = 25, .band_rows = 8}));
}

TEST_P(Impaired, HumAsLargeAsSync) { EXPECT_TRUE(shows_bars(decode(source(2).tone(0.4, 50)), 2)); }

TEST_P(Impaired, HardCoupling) {
  EXPECT_TRUE(shows_bars(decode(source(2).couple(0.5)), 2, {.codes = 5, .shift_ns = 15}));
}

TEST_P(Impaired, FortyCodesOfEightBits) {
  const Capture small =
      source(2).noise(0.01).map([](double level, double) { return (std::round(level * 28) + 31) / 128; });
  EXPECT_TRUE(shows_bars(decode(small), 2, {.codes = 3, .shift_ns = 15, .band_rows = 16}));
}

TEST_P(Impaired, AnyScaleAndOffset) {
  for (const double gain : {1e-4, 3e4}) {
    EXPECT_TRUE(shows_bars(decode(source(1).map([=](double level, double) { return gain * (level + 5); })), 1)) << gain;
  }
}

TEST_P(Impaired, CrushedSyncTakesGainFromBurst) {
  for (const double part : {0.25, 0.5, 0.7, 0.85}) {
    EXPECT_TRUE(shows_bars(decode(capture(script(2).each([=](Line& line) { line.sync = part; }))), 2)) << part;
  }
}

TEST_P(Impaired, ClippedSync) {
  // Clipping moves the middle of what is left of the edge forward.
  const Capture clipped = source(2).map([](double level, double) { return std::max(level, -0.25); });
  EXPECT_TRUE(shows_bars(decode(clipped), 2, {.codes = 2, .shift_ns = 55}));
}

TEST_P(Impaired, WeakBurstDoesNotRaiseLuma) {
  EXPECT_TRUE(shows_bars(decode(capture(script(1).each([](Line& line) {
                           line.burst *= 0.3;
                           line.chroma *= 0.3;
                         }))),
                         1));
}

TEST_P(Impaired, GainStepsAreGoneByTheNextFrame) {
  for (const double gain : {0.3, 0.6, 0.9, 1.04, 1.5, 3.0}) {
    Capture stepped = source(2);
    const double step_us = stepped.time_us(0, 450) + 30;
    const Decoded decoded =
        decode(stepped.map([=](double level, double us) { return us < step_us ? level : gain * level; }));
    ASSERT_EQ(decoded.pictures.size(), 2U);
    EXPECT_TRUE(shows_bars(decoded.pictures[1], GetParam())) << gain;
  }
}

TEST_P(Impaired, FlashThroughACouplingCapacitor) {
  Script flashed = script(3);
  flashed.each([](Line& line) {
    if (line.frame == 1 && line.luma > 0) {
      line.luma = line.chroma = 0;
      line.marks = {{10, 62, 1.15}};
    }
  });
  const Decoded decoded = decode(capture(flashed).couple(3));
  ASSERT_EQ(decoded.pictures.size(), 3U);
  EXPECT_TRUE(shows_bars(decoded.pictures[2], GetParam()));
  EXPECT_EQ(decoded.framed.values<std::string>("event"), Names{"lock"});
}

TEST_P(Impaired, WhiteUpToTheFrontPorch) {
  for (const double porch_us : {1.2, 0.6}) {
    Script wide = script(1).monochrome();
    wide.each([&](Line& line) { line.marks.assign(line.luma > 0 ? 1 : 0, {61.7, 66, 1}); });
    for (std::size_t i = 1; i < wide.lines.size(); ++i) {
      if (wide.lines[i - 1].luma > 0) {
        wide.lines[i - 1].marks[0].end_us = system().line_us - porch_us;
        wide.lines[i].marks.insert(wide.lines[i].marks.end(), {-2, -porch_us, 1});
      }
    }
    EXPECT_TRUE(shows_bars(decode(capture(wide)), 1, {.chroma = 0})) << porch_us;
  }
}

TEST(LaserDisc, PilotOnPalSyncTips) {
  Script script = broadcast(StandardId::pal, 2).wow(4, 25);
  script.each([](Line& line) { line.marks = {{0.5, line.first_half == Sync::equalising ? 1.9 : 4.1, 0.3, 3.75}}; });
  EXPECT_TRUE(shows_bars(decode(capture(script)), 2));
}

TEST_P(Impaired, CopyProtection) {
  const bool pal = system().pal;
  Script guarded = script(3);
  guarded.each([&](Line& line) {
    const int in_field = line.number - (line.number > system().lines / 2 ? system().lines / 2 + (pal ? 0 : 1) : 0);
    for (int pulse = 0; pulse < 6 && in_field >= (pal ? 9 : 12) && in_field <= (pal ? 18 : 19); ++pulse) {
      const double start_us = pal ? 8.88 + 5.92 * pulse : 8.29 * (pulse + 1);
      line.marks.push_back({start_us, start_us + 2.3, -system().sync_depth});
      line.marks.push_back({start_us + 2.3, start_us + 5, 0.6 * line.frame});
    }
    line.burst_turn_cycles = line.luma > 0 && line.number % 21 < 4 ? 0.5 : 0;
  });
  EXPECT_TRUE(shows_bars(decode(capture(guarded)), 3));
  EXPECT_TRUE(shows_bars(decode(capture(guarded.wow(0.1, 400).tape(3))), 3, {.codes = 3, .shift_ns = 10}));
}

TEST_P(Impaired, DropoutsOverSyncAndBurstMoveNothing) {
  Capture holed = source(2);
  int number = 40;
  for (const float level : {0.0F, -0.4F, 1.0F}) {
    for (const auto& [from_us, to_us] : {std::pair{-1.4, 5.0}, {5.0, 8.5}, {-1.4, 9.0}, {-0.7, 0.6}, {6.5, 9.0}}) {
      const double zero_h_us = holed.time_us(1, number += 12);
      holed.fill(zero_h_us + from_us, zero_h_us + to_us, level);
    }
  }
  const Decoded decoded = decode(holed);
  EXPECT_TRUE(shows_bars(decoded, 2, {.codes = 3}));
  EXPECT_EQ(decoded.framed.values<std::string>("event"), Names{"lock"});
}

TEST_P(Impaired, DropoutsThatBiteAnEdgeOfSyncMoveNothing) {
  for (const bool tape : {false, true}) {
    Capture holed = capture(tape ? script(1).tape(3) : script(1));
    int number = 30;
    for (const float level : {-0.6F, -0.4F, 0.5F, 1.1F}) {
      for (const auto& [from_us, to_us] : {std::pair{-0.1, 1.1}, {-0.5, 2.0}, {-1.0, 0.05}, {-0.8, 2.35}, {1.2, 2.4}}) {
        // The line after each is wiped out, so it cannot tell where sync really is.
        const double zero_h_us = holed.time_us(0, number += 10);
        holed.fill(zero_h_us + from_us, zero_h_us + to_us, level);
        holed.fill(zero_h_us + system().line_us - 1, zero_h_us + system().line_us + 5, 0);
      }
    }
    EXPECT_TRUE(shows_bars(decode(holed), 1, {.codes = 4, .shift_ns = 20})) << tape;
  }
}

TEST_P(Impaired, ColourIsRightWhereNoiseHidesHowADiscsSubcarrierWanders) {
  const Script pale = broadcast(GetParam(), 2).wow(8, 30).each([](Line& line) { line.chroma /= 2; });
  EXPECT_TRUE(shows_bars(decode(capture(pale).noise(0.25)), 2,
                         {.codes = 14, .shift_ns = 100, .band_rows = 76, .chroma = 0.5, .bars = {2, 5}}));
}

class Concealment : public Impaired {};
INSTANTIATE_TEST_SUITE_P(Chain, Concealment, testing::Values(StandardId::ntsc, StandardId::pal));

TEST_P(Concealment, DropoutsInThePictureAreMarkedAndFilled) {
  Capture holed = source(1);
  for (const int number : {60, 61, 90, 400}) {
    const double from_us = holed.time_us(0, number) + 26;
    holed.fill(from_us, from_us + (number == 90 ? 4.7 : 14), number == 400 ? 1.6F : -0.42F);
  }
  const Decoded decoded = decode(holed);
  ASSERT_TRUE(shows_bars(decoded, 1, {.codes = 4}));
  const LineMetadata& metadata = *decoded.framed.blocks[0].metadata;
  ASSERT_EQ(metadata.damage.size(), 4U);
  const double per_us = 4 * system().subcarrier_mhz;
  EXPECT_NEAR(metadata.damage[0].first - metadata.lines[59].zero_h, 26 * per_us, 12);
  EXPECT_NEAR(metadata.damage[0].count, 14 * per_us, 24);
  EXPECT_FALSE(shows_bars(decode(holed, {.decoder = {.conceal = false}}), 1, {.codes = 50}));
}

TEST_P(Impaired, AWipedVerticalIntervalIsCountedThrough) {
  for (const bool snow : {false, true}) {
    Capture wiped = source(3);
    const double from_us = wiped.time_us(0, system().lines - 3);
    const double to_us = wiped.time_us(1, 18);
    EXPECT_TRUE(shows_bars(decode(snow ? wiped.snow(from_us, to_us) : wiped.fill(from_us, to_us, 0)), 3)) << snow;
  }
}

TEST_P(Impaired, AMimickedVerticalIntervalIsIgnored) {
  for (const Sync mimic : {Sync::broad, Sync::unserrated}) {
    for (const int number : {60, system().lines / 2 - 16}) {
      Script mimicked = script(3);
      for (int i = 0; i < 3; ++i) {
        Line& line = mimicked.at(1, number + i);
        line.first_half = mimic;
        line.second_half = mimic == Sync::broad ? mimic : Sync::none;
        line.luma = line.chroma = line.burst = 0;
      }
      const Decoded decoded = decode(capture(mimicked));
      // The three lines have no picture, and their neighbours are combed with them.
      EXPECT_TRUE(shows_bars(decoded, 3, {.skipped_rows = {number - 23 - 2, number - 23 + 5}})) << number;
      EXPECT_EQ(decoded.framed.values<std::string>("event"), Names{"lock"}) << number;
    }
  }
}

TEST_P(Impaired, TheFirstWholeFrameAfterACutIsPerfect) {
  for (const double lost_us : {0.12, 0.5, 7.0, 31.9, 50.0, 1000.3, 100 * system().line_us, 9020.0, 21'013.0}) {
    Capture spliced = source(3);
    const double end_us = spliced.time_us(1, 490) + 20;
    const Decoded decoded = decode(spliced.cut(end_us - lost_us, end_us));
    ASSERT_GE(decoded.pictures.size(), 2U) << lost_us;
    EXPECT_TRUE(shows_bars(decoded.pictures.front(), GetParam())) << lost_us;
    EXPECT_TRUE(shows_bars(decoded.pictures.back(), GetParam())) << lost_us;
    EXPECT_NEAR(decoded.pictures.back().start_ns, spliced.time_us(2, 1) * 1e3, 250) << lost_us;
    expect_steady_time(decoded);
  }
}

TEST_P(Impaired, SnowSilenceAndNonNumbersKeepTimeAndAreReported) {
  for (const float level :
       {1.0F, 0.0F, std::numeric_limits<float>::quiet_NaN(), std::numeric_limits<float>::infinity()}) {
    SCOPED_TRACE(level);
    Capture broken = source(5);
    const double from_us = broken.time_us(1, 100);
    const double to_us = broken.time_us(3, 400);
    level == 1 ? broken.snow(from_us, to_us) : broken.fill(from_us, to_us, level);
    const Decoded decoded = decode(broken.cut(from_us + 5000, from_us + 5700));
    ASSERT_EQ(decoded.pictures.size(), 5U);
    EXPECT_TRUE(shows_bars(decoded.pictures[0], GetParam()));
    EXPECT_TRUE(shows_bars(decoded.pictures[4], GetParam()));
    expect_steady_time(decoded);
    EXPECT_TRUE(std::ranges::all_of(decoded.locked.samples(), [](float sample) { return std::isfinite(sample); }));
    const Names events = decoded.framed.values<std::string>("event");
    ASSERT_GE(events.size(), 3U);
    ASSERT_EQ((Names{events[1], events[2]}), (Names{"lost", "lock"}));
    EXPECT_NEAR(decoded.framed.readings[1].start_ns / 1e3, from_us, 20 * system().line_us);
    EXPECT_NEAR(decoded.framed.readings[2].start_ns / 1e3, to_us - 700, 20 * system().line_us);
  }
}

TEST_P(Impaired, ACutToAnotherSourceAtAnotherLevel) {
  for (const double gain : {0.25, 3.0}) {
    Capture joined = capture(script(2).then(script(2).speed(1.01).wow(0.1, 400).tape(3)));
    const double from_us = joined.time_us(1, 200) + 17;
    const double to_us = joined.time_us(2, 400);
    joined.map([=](double level, double us) { return us < to_us ? level : gain * level + 0.4; }).cut(from_us, to_us);
    const Decoded decoded = decode(joined);
    ASSERT_FALSE(decoded.pictures.empty());
    EXPECT_TRUE(shows_bars(decoded.pictures.back(), GetParam(), {.codes = 2.5, .shift_ns = 10})) << gain;
    EXPECT_NEAR(decoded.pictures.back().start_ns, joined.time_us(3, 1) * 1e3, 250) << gain;
  }
}

TEST_P(Impaired, SnowBeforeThePictureKeepsItsTime) {
  Capture late = source(4);
  const Decoded decoded = decode(late.snow(0, late.time_us(2, 470)));
  ASSERT_FALSE(decoded.pictures.empty());
  EXPECT_TRUE(shows_bars(decoded.pictures.back(), GetParam()));
  EXPECT_NEAR(decoded.pictures.back().start_ns, late.time_us(3, 1) * 1e3, 100);
}

TEST_P(Impaired, ALiveStreamFreeRunsAndThenLocksWithinTwoFields) {
  for (const bool tape : {false, true}) {
    Capture plugged = capture(tape ? script(4).wow(0.1, 400).tape(3) : script(4));
    plugged.snow(0, plugged.time_us(1, 500), 0.01).cut(0, 7777);
    plugged.format.live = true;
    const Decoded decoded = decode(plugged);
    ASSERT_GE(decoded.pictures.size(), 3U);
    EXPECT_LT(decoded.locked.blocks.front().start_ns, 1e3);
    EXPECT_FALSE(decoded.locked.values<bool>("locked").front());
    EXPECT_TRUE(shows_bars(decoded.pictures.back(), GetParam(), {.codes = 2.5, .shift_ns = 10})) << tape;
  }
}

}  // namespace
}  // namespace cvbs::test
