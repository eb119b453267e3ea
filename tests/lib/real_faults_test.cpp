// What real tapes and machines do, through the whole chain with no setting changed: right, or said.
#include "chain.hpp"
#include "cvbs/frame/h_phase_lock.hpp"

namespace cvbs::test {
namespace {

using enum StandardId;

constexpr Limits deck_limits{.codes = 3, .shift_ns = 10};
constexpr Limits machine_limits{.codes = 4, .marks = {marked_rows[0], marked_rows[0]}};

/// One for each line of the script.
std::vector<TrackedLine> tracked_lines(const Capture& input) {
  const SampleWindow window = input.window();
  LineTracker tracker(input.format, LockMode::automatic);
  tracker.next(window);  // The line that the capture begins in.
  std::vector<TrackedLine> lines(input.zero_h_us.size());
  std::ranges::generate(lines, [&] { return tracker.next(window).value(); });
  return lines;
}

class RealFault : public testing::TestWithParam<StandardId> {
 protected:
  static System system() { return system_of(GetParam()); }
  /// From 1 through either field.
  static int in_field(const Line& line) { return (line.number - 1) % ((system().lines + 1) / 2) + 1; }
  static Script played(int frames, bool tape) {
    Script script = broadcast(GetParam(), frames).wow(3, 30);
    return tape ? script.tape(3) : script;
  }
};
INSTANTIATE_TEST_SUITE_P(Chain, RealFault, testing::Values(ntsc, pal));

TEST_P(RealFault, ThePhaseStepsBetweenFieldsAndTheBurstStartsLate) {
  for (const bool tape : {false, true}) {
    for (const double cycles : {0.08, 0.25, 0.5, 0.7}) {
      Script script = played(2, tape);
      script.each([&](Line& line) {
        line.turn_cycles += in_field(line) == 2 ? cycles : 0;
        line.burst = in_field(line) < 21 ? 0 : line.burst;
      });
      const Decoded decoded = decode(capture(script));
      EXPECT_TRUE(shows_bars(decoded, 2, deck_limits)) << cycles << (tape ? " on tape" : "");
      EXPECT_EQ(decoded.locked.doubts, "");
    }
  }
}

TEST_P(RealFault, AStepInThePictureIsFollowedFromItsFirstLine) {
  for (const bool tape : {false, true}) {
    for (const double cycles : {0.17, 0.3, 0.5}) {
      Script script = played(1, tape);
      script.at(0, 70).turn_cycles += cycles;
      // So is one that is gone again two lines later, unless it could be a colour stripe.
      script.at(0, 200).turn_cycles += 0.25;
      script.at(0, 202).turn_cycles -= 0.25;
      EXPECT_TRUE(shows_bars(decode(capture(script), {.decoder = {.comb = Comb::one_d}}), 1, deck_limits))
          << cycles << tape;
    }
  }
}

TEST(RealPalFault, TheSwitchSlipsWithEachHead) {
  Script script = broadcast(pal, 2).wow(3, 30).tape(3);
  script.each([](Line& line) { line.v_inverted = line.v_inverted != (line.number > 306 && line.number <= 619); });
  EXPECT_TRUE(shows_bars(decode(capture(script)), 2, deck_limits));
}

TEST_P(RealFault, PartOfEveryVerticalSyncIsLost) {
  const double first_broad_line = system().lines == 525 ? 3 : 0;
  for (const auto& [from, to] : {std::pair{-3.2, 1.2}, {-0.2, 2.2}, {0.8, 7.0}, {-3.2, 2.4}, {-0.2, 0.4}}) {
    for (const bool snow : {false, true}) {
      Capture input = capture(broadcast(GetParam(), 2));
      for (int field = 0; field <= 4; ++field) {
        const double broad_us =
            input.time_us(0, 1) + (first_broad_line + field * system().lines / 2.0) * system().line_us;
        const double from_us = broad_us + from * system().line_us;
        const double to_us = broad_us + to * system().line_us;
        snow ? input.snow(from_us, to_us) : input.fill(from_us, to_us, 0);
      }
      EXPECT_TRUE(shows_bars(decode(input), 2)) << from << " to " << to << (snow ? " in snow" : "");
    }
  }
}

TEST_P(RealFault, NoVerticalSyncAtAllIsSaid) {
  const Script script = broadcast(GetParam(), 2).each([](Line& line) {
    line.first_half = Sync::line;
    line.second_half = Sync::none;
  });
  EXPECT_TRUE(decode(capture(script)).locked.doubted("no vertical sync"));
}

TEST_P(RealFault, WhiteSmearsIntoSync) {
  for (const bool tape : {false, true}) {
    Capture input = capture(played(1, tape), 27e6).noise(0.002);
    for (std::size_t line = 100; line < 200; ++line) {
      input.smear(line, 1.1);
    }
    const std::vector<TrackedLine> lines = tracked_lines(input);
    for (std::size_t line = 90; line < 210; ++line) {
      ASSERT_NEAR(lines[line].zero_h / 27, input.zero_h_us[line], 0.004) << line << (tape ? " on tape" : "");
    }
  }
}

TEST_P(RealFault, ADiscInTwelveDecibelsOfNoiseIsTimedFromItsBurst) {
  const Capture input = capture(broadcast(GetParam(), 3).wow(4, 30), 28e6).noise(0.25);
  const std::vector<TrackedLine> lines = tracked_lines(input);
  RunningMean power(1 << 20);
  for (std::size_t i = 0; i < input.zero_h_us.size(); ++i) {
    const TrackedLine& line = lines[i];
    ASSERT_TRUE(line.burst_locked) << i;
    if (input.script.lines[i].luma > 0) {
      power.add(square(1e3 * (line.zero_h / 28 - input.zero_h_us[i])));
    }
  }
  EXPECT_LT(std::sqrt(power.value()), 8);
}

TEST_P(RealFault, AToneIsNoBurst) {
  for (const double chroma : {0.0, 0.05, 0.15}) {
    const Script faint = broadcast(GetParam(), 2).each([&](Line& line) {
      line.burst *= chroma;
      line.chroma *= chroma;
    });
    const Decoded decoded = decode(capture(faint).noise(0.005).tone(0.04, 1e6 * system().subcarrier_mhz - 61e3));
    EXPECT_TRUE(shows_bars(decoded, 2, {.codes = 3, .shift_ns = 30, .band_rows = 8, .chroma = 0})) << chroma;
    EXPECT_TRUE(decoded.locked.doubted("colour is off")) << chroma;
  }
}

TEST_P(RealFault, AWeakerToneLeavesTheColour) {
  const Decoded decoded = decode(capture(broadcast(GetParam(), 2)).tone(0.03, 1e6 * system().subcarrier_mhz - 61e3));
  EXPECT_TRUE(shows_bars(decoded, 2, {.codes = 5, .shift_ns = 30, .band_rows = 32}));
}

TEST_P(RealFault, TheOtherScanIsNotLocked) {
  Capture input = capture(broadcast(GetParam() == pal ? ntsc : pal, 4));
  input.format.standard = &standard_for(GetParam());
  const Decoded decoded = decode(input);
  const std::vector<bool> locked = decoded.locked.values<bool>("locked");
  ASSERT_GE(locked.size(), 4U);
  EXPECT_EQ(std::ranges::count(locked, true), 0);
  EXPECT_TRUE(decoded.locked.doubted(GetParam() == pal ? "has 525 lines" : "has 625 lines"));
}

TEST_P(RealFault, VideoThatTurnsToNoiseIsOneLoss) {
  for (const double mean : {-0.35, -0.2, 0.2}) {
    Capture input = capture(broadcast(GetParam(), 3));
    const double from_us = input.time_us(1, 100);
    input.snow(from_us, input.length_us()).map([=](double level, double us) {
      return us < from_us ? level : level - 0.2 + mean;
    });
    EXPECT_EQ(decode(input.format, input.blocks()).framed.values<std::string>("event"),
              (std::vector<std::string>{"lock", "lost"}))
        << mean;
  }
}

TEST_P(RealFault, VideoTooSmallForAFloatIsALoss) {
  Capture input = capture(broadcast(GetParam(), 3));
  const double from_us = input.time_us(1, 1) - 3;
  const Decoded decoded =
      decode(input.map([=](double level, double us) { return us < from_us ? level : 1e-39 * level; }));
  ASSERT_EQ(decoded.pictures.size(), 3U);
  EXPECT_TRUE(shows_bars(decoded.pictures[0], GetParam()));
  EXPECT_EQ(decoded.framed.values<std::string>("event"), (std::vector<std::string>{"lock", "lost"}));
}

TEST_P(RealFault, AShortStreamKeepsTheFieldsThatItHas) {
  const auto frames_of = [](double start_fields, double fields) {
    Capture input = capture(broadcast(GetParam(), 3));
    const auto time_us = [&, first_us = input.time_us(0, 1)](double field) {
      return first_us + field * system().lines / 2 * system().line_us;
    };
    input.cut(time_us(start_fields + fields), input.length_us()).cut(0, time_us(start_fields));
    const Collected locked = run_stage<Genlock>(input.format, input.blocks(), GenlockSettings{});
    const Collected framed = run_stage<HPhaseLock>(StreamFormat::on_grid(*input.format.standard, Timing::locked),
                                                   locked.blocks, WindowSettings{.keep_short = true});
    return std::pair(static_cast<int>(framed.blocks.size()), framed.doubted("no whole frame"));
  };
  EXPECT_EQ(frames_of(0.8, 2.4), std::pair(2, true));
  EXPECT_EQ(frames_of(1.8, 1.3), std::pair(1, true));
  EXPECT_EQ(frames_of(1.5, 1.2), std::pair(2, true));
  EXPECT_EQ(frames_of(0.7, 0.8), std::pair(0, false));
  EXPECT_EQ(frames_of(0.8, 4.4), std::pair(1, false));
}

TEST(RealMachine, ABurstOnAPedestalLeavesBlackAndWhiteAlone) {
  for (const double pedestal : {0.05, 0.3}) {
    Script script = console(ntsc_j, std::vector(4, 262), 228);
    script.each([&](Line& line) { line.marks.assign(line.burst > 0 ? 1 : 0, {5.31, 7.82, pedestal}); });
    EXPECT_TRUE(shows_bars(decode(capture(script).couple(20)), 2, machine_limits)) << pedestal;
  }
}

TEST(RealMachine, WithNoBackPorchBlackIsFoundInThePicture) {
  Script script = console(pal, std::vector(4, 310), 282.33, Sync::unserrated).monochrome();
  script.each([](Line& line) {
    line.luma = 0;
    if (line.first_half == Sync::line) {
      line.marks = {{-2, 0, 1}, {4.7, 63.2, 1}};
    }
    if (line.number >= 100 && line.number < 108) {
      line.marks.push_back({30, 36, -1});
    }
  });
  const Decoded decoded = decode(capture(script).noise(0.003), {.progressive = true});
  ASSERT_EQ(decoded.pictures.size(), 4U);
  for (const Picture& picture : decoded.pictures) {
    EXPECT_NEAR(picture.mean(0, 80, 290, 330), 16, 4);
    EXPECT_NEAR(picture.mean(0, 40, 290, 330), 235, 6);
  }
  EXPECT_TRUE(decoded.locked.doubted("no back porch"));
}

}  // namespace
}  // namespace cvbs::test
