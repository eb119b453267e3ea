// Every kind of source, through the whole chain with no setting changed.
#include "chain.hpp"
#include "cvbs/picture/remodulator.hpp"

namespace cvbs::test {
namespace {

using enum StandardId;
using Names = std::vector<std::string>;

constexpr Limits tape_limits{.codes = 2.5, .shift_ns = 10};
constexpr Limits console_limits{.marks = {marked_rows[0], marked_rows[0]}};

Script worn_tape(StandardId standard, int frames, double skew_us) {
  return broadcast(standard, frames).speed(1.001).wow(4, 30).wow(0.15, 410).tape(skew_us);
}

class EveryStandard : public testing::TestWithParam<StandardId> {};
INSTANTIATE_TEST_SUITE_P(Sources, EveryStandard, testing::Values(ntsc, ntsc_j, pal, pal_m, pal_n, pal_60, ntsc_443));

TEST_P(EveryStandard, DecodesFromTheFirstWholeFrame) {
  const Capture source = capture(broadcast(GetParam(), 2).sc_h(25).wow(3, 25));
  const Decoded decoded = decode(source);
  ASSERT_TRUE(shows_bars(decoded, 2));
  EXPECT_NEAR(decoded.pictures[1].start_ns, source.time_us(1, 1) * 1e3, 100);
}

TEST_P(EveryStandard, DecodesFromTape) {
  EXPECT_TRUE(shows_bars(decode(capture(worn_tape(GetParam(), 2, 2))), 2, tape_limits));
}

class BothScans : public testing::TestWithParam<StandardId> {};
INSTANTIATE_TEST_SUITE_P(Sources, BothScans, testing::Values(ntsc, pal));

TEST_P(BothScans, DecodesAtTheLowestAndHighestRates) {
  for (const double rate_hz : {13.5e6, 100e6}) {
    EXPECT_TRUE(shows_bars(decode(capture(broadcast(GetParam(), 1), rate_hz)), 1)) << rate_hz;
  }
}

TEST_P(BothScans, TapeSkewOfAnySizeLeavesTheNextFieldStraight) {
  for (const double skew_us : {-15.0, -5.0, -0.6, 0.0, 0.15, 6.0, 15.0}) {
    const Decoded decoded = decode(capture(worn_tape(GetParam(), 2, skew_us)));
    EXPECT_TRUE(shows_bars(decoded, 2, tape_limits)) << skew_us;
    EXPECT_EQ(decoded.locked.whole_fields<std::string>("lock"), Names(4, "sync")) << skew_us;
  }
}

TEST_P(BothScans, NoisyTapeKeepsItsHue) {
  EXPECT_TRUE(shows_bars(decode(capture(worn_tape(GetParam(), 2, -4)).noise(0.03)), 2,
                         {.codes = 4, .shift_ns = 25, .band_rows = 16}));
}

TEST_P(BothScans, LockChangesOverBetweenDiscAndTape) {
  const Script disc = broadcast(GetParam(), 2).wow(5, 30);
  const Decoded decoded = decode(capture(Script(disc).then(worn_tape(GetParam(), 2, 3)).then(disc)));
  const Names locks = decoded.locked.whole_fields<std::string>("lock");
  ASSERT_EQ(decoded.pictures.size(), 6U);
  ASSERT_EQ(locks.size(), 12U);
  EXPECT_EQ((Names{locks[3], locks[5], locks[7], locks[10]}), (Names{"burst", "sync", "sync", "burst"}));
  for (const int frame : {0, 1, 3, 4, 5}) {
    EXPECT_TRUE(shows_bars(decoded.pictures[frame], GetParam(), tape_limits)) << frame;
  }
}

TEST_P(BothScans, RemodulatedTapeIsAStandardSignal) {
  const Decoded tape = decode(capture(worn_tape(GetParam(), 2, 3)));
  const StreamFormat format = StreamFormat::on_grid(standard_for(GetParam()), Timing::framed);
  Remodulator remodulator(format);
  std::vector<Block> frames;
  for (const Block& frame : tape.framed.blocks) {
    frames.push_back(remodulator.to_standard(FrameView(frame, format), std::ssize(frames)));
    frames.back().metadata.reset();
  }
  const Collected measured = run_stage<Genlock>(format, frames, GenlockSettings{});
  EXPECT_LT(worst_error(measured.values("sc-h-phase"), 0), 2);
  EXPECT_EQ(measured.values<int>("field"), (std::vector{1, 2, 3, 4}));
  const std::vector<Picture> pictures = decode_frames(format, frames);
  ASSERT_EQ(pictures.size(), 2U);
  EXPECT_TRUE(shows_bars(pictures[1], GetParam(), {.codes = 3, .shift_ns = 12}));
}

TEST_P(BothScans, LineRateMayBeFivePerCentOff) {
  for (const double speed : {0.95, 0.98, 1.013, 1.05}) {
    const Decoded disc = decode(capture(broadcast(GetParam(), 1).speed(speed)));
    EXPECT_TRUE(shows_bars(disc, 1)) << "disc at " << speed;
    EXPECT_LT(worst_error(disc.locked.whole_fields("line-rate-error"), (speed - 1) * 1e6), 1);
    EXPECT_TRUE(shows_bars(decode(capture(broadcast(GetParam(), 1).speed(speed).tape(2))), 1, tape_limits))
        << "tape at " << speed;
  }
}

// These speeds slip the subcarrier by a whole number of half cycles in a line, which looks like no slip at all.
TEST_P(BothScans, TapeKeepsItsHueWhenTheStatedRateIsWrong) {
  const System system = system_of(GetParam());
  for (const int half_cycles : {-8, -2, -1, 1, 2, 6}) {
    const double speed = 1 + half_cycles / (2 * system.subcarrier_mhz * system.line_us);
    const Script script = broadcast(GetParam(), 2).wow(4, 30).tape(9).speed(speed);
    EXPECT_TRUE(shows_bars(decode(capture(script)), 2, tape_limits)) << half_cycles;
  }
}

TEST_P(BothScans, MonochromeHasNoColour) {
  const Decoded decoded = decode(capture(broadcast(GetParam(), 2).monochrome().wow(3, 30)).noise(0.002));
  EXPECT_TRUE(shows_bars(decoded, 2, {.chroma = 0}));
  EXPECT_EQ(worst_error(decoded.locked.values("burst-amplitude"), 0), 0);
  EXPECT_TRUE(decoded.locked.values("sc-h-phase").empty());
}

TEST_P(BothScans, ColourComesAndGoesWithTheBurst) {
  const Script grey = broadcast(GetParam(), 1).monochrome();
  const Decoded decoded = decode(
      capture(Script(grey).then(broadcast(GetParam(), 2)).then(grey).then(broadcast(GetParam(), 1))).noise(0.002));
  ASSERT_EQ(decoded.pictures.size(), 5U);
  for (const int frame : {0, 1, 2, 3, 4}) {
    EXPECT_TRUE(shows_bars(decoded.pictures[frame], GetParam(), {.codes = 2.5, .chroma = frame % 3 == 0 ? 0.0 : 1.0}))
        << frame;
  }
}

TEST_P(BothScans, PauseAndShuttleKeepTheTopOfEveryFieldInPlace) {
  const int half = system_of(GetParam()).lines / 2;
  for (const int extra_lines : {-12, -3, 2, 9}) {
    Script script = broadcast(GetParam(), 3).speed(1 + 0.5 * extra_lines / half).tape(4);
    for (int field = 5; field >= 0; --field) {
      const auto at = script.lines.begin() + std::ptrdiff_t(script.index_of(field / 2, field % 2 * half + 200));
      const std::vector<Line> repeated(at - std::abs(extra_lines), at);
      extra_lines > 0 ? script.lines.insert(at, repeated.begin(), repeated.end())
                      : script.lines.erase(at, at - extra_lines);
    }
    Capture source = capture(script);
    for (int field = 0; field < 6; ++field) {
      const double bar_us = source.time_us(field / 2, field % 2 * half + 160);
      source.snow(bar_us, bar_us + 1500);
    }
    const Decoded decoded = decode(source);
    ASSERT_EQ(decoded.pictures.size(), 3U) << extra_lines;
    for (const Picture& picture : decoded.pictures) {
      EXPECT_TRUE(shows_bars(picture, GetParam(), {.codes = 3, .shift_ns = 12, .rows = 128})) << extra_lines;
    }
  }
}

TEST(Console, EveryLineLengthAndVerticalSyncDecodes) {
  for (const double cycles : {227 + 1.0 / 3, 227.5, 228.0}) {
    for (const Sync vertical : {Sync::broad, Sync::serrated_once, Sync::unserrated}) {
      EXPECT_TRUE(
          shows_bars(decode(capture(console(ntsc_j, {262, 262, 262, 262}, cycles, vertical))), 2, console_limits))
          << cycles << " cycles, vertical sync " << static_cast<int>(vertical);
    }
  }
}

TEST(Console, PalPicturesDecode) {
  for (const auto& [lines, cycles] : {std::pair{312, 284 + 1.0 / 6}, {313, 285.0}, {314, 283.83}, {312, 283.5}}) {
    EXPECT_TRUE(shows_bars(decode(capture(console(pal, std::vector(4, lines), cycles))), 2, console_limits)) << cycles;
  }
}

TEST(Console, OneShortLineInEveryOtherPictureBendsNothing) {
  for (const double cycles : {227 + 1.0 / 3, 227.5}) {
    Script script = console(ntsc_j, std::vector(6, 262), cycles);
    script.each([](Line& line) { line.extra_us = line.frame % 2 == 0 && line.number == 22 ? -4 / 21.477 : 0; });
    EXPECT_TRUE(shows_bars(decode(capture(script)), 3, console_limits)) << cycles;
  }
}

TEST(Console, LineCountsMayChangeFromPictureToPicture) {
  EXPECT_TRUE(shows_bars(decode(capture(console(ntsc_j, {262, 263, 261, 266, 258, 263}, 228))), 3, console_limits));
}

TEST(Console, ProgressiveGivesNativePicturesAndTheirTrueLineCount) {
  const Decoded decoded = decode(capture(console(ntsc_j, {263, 263, 263, 263}, 227.5)), {.progressive = true});
  ASSERT_TRUE(shows_bars(decoded, 4, console_limits));
  EXPECT_EQ(decoded.pictures[0].height, 240);
  EXPECT_TRUE(decoded.framed.blocks[1].metadata->lines[0].is(LineRecord::progressive));
  EXPECT_EQ(decoded.framed.blocks[1].metadata->source_lines, 526);
}

TEST(Console, SwitchesBetweenInterlacedAndProgressive) {
  const Script interlaced = broadcast(ntsc_j, 2);
  const Decoded decoded = decode(
      capture(Script(interlaced).then(console(ntsc_j, std::vector(4, 263), 227.5, Sync::broad)).then(interlaced)));
  ASSERT_EQ(decoded.pictures.size(), 6U);
  for (const int frame : {0, 1, 2, 3, 4, 5}) {
    EXPECT_TRUE(shows_bars(decoded.pictures[frame], ntsc, frame / 2 == 1 ? console_limits : Limits{})) << frame;
  }
  EXPECT_TRUE(decoded.framed.blocks[3].metadata->lines[100].is(LineRecord::progressive));
  EXPECT_FALSE(decoded.framed.blocks[5].metadata->lines[100].is(LineRecord::progressive));
}

TEST_P(BothScans, SeparateWiresAreClampedEachOnItsOwnPorch) {
  for (const Signal signal : {Signal::y_c, Signal::y_pb_pr}) {
    Capture source = capture(broadcast(GetParam(), 1).wow(3, 30), 17e6, signal);
    for (std::size_t i = 0; i < source.samples.size(); ++i) {
      source.samples[i] = 0.5F * source.samples[i] + 0.2F * static_cast<float>(i % source.format.channels());
    }
    EXPECT_TRUE(shows_bars(decode(source.tone(0.03, 50)), 1)) << name_of(signal);
  }
}

TEST(SeparateWires, LumaKeepsDetailAtTheSubcarrier) {
  Script script = broadcast(ntsc, 1);
  script.each([](Line& line) { line.marks.assign(line.luma > 0 ? 1 : 0, {54.5, 59.5, 0.2, 3.58}); });
  const Picture picture = decode(capture(script, 27e6, Signal::y_c)).pictures.at(0);
  std::vector<double> luma;
  for (int x = 625; x < 670; ++x) {
    luma.push_back(picture.mean(0, 50, x, x + 1));
    EXPECT_NEAR(picture.mean(1, 50, x, x + 1), 128, 0.5);
  }
  EXPECT_NEAR(worst_error(luma, 16 + 219 * 0.5), 219 * 0.2 / 0.925, 2);
}

TEST(TriLevel, DecodesAtBothFieldRatesWithJitter) {
  for (const double speed : {1.0, 1 / 1.001}) {
    const Decoded decoded =
        decode(capture(broadcast(hd_1125, 1).speed(speed).wow(0.05, 700), 54e6, Signal::y_pb_pr).noise(0.002));
    ASSERT_TRUE(shows_bars(decoded, 1, {.shift_ns = 4})) << speed;
    EXPECT_NEAR(decoded.pictures[0].end_ns - decoded.pictures[0].start_ns, 1e9 / 30 / speed, 200);
  }
}

}  // namespace
}  // namespace cvbs::test
