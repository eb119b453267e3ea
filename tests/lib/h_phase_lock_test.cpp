#include "chain.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs::test {
namespace {

using Names = std::vector<std::string>;

/// One character to a line: '.' is a pulse in the window, 'x' one 20 samples late, and ' ' none. Gives the first line
/// on which the counter moves, or -1.
int rephasing_line(std::string_view pulses, const WindowSettings& settings = {}) {
  PhaseWindow window;
  for (std::size_t line = 0; line < pulses.size(); ++line) {
    const double error = pulses[line] == 'x' ? 20 : 2.4;
    if (const auto shift = window.compare(pulses[line] == ' ' ? std::nullopt : std::optional(error), settings)) {
      EXPECT_EQ(*shift, 20);
      return static_cast<int>(line);
    }
  }
  return -1;
}

TEST(PhaseWindow, OnlyALastingMismatchMovesTheCounter) {
  EXPECT_EQ(rephasing_line("...................."), -1);
  EXPECT_EQ(rephasing_line("..x.......x.....x..."), -1);
  EXPECT_EQ(rephasing_line("xxxxxxxx............"), -1);
  EXPECT_EQ(rephasing_line("xxx                 "), -1);
  EXPECT_EQ(rephasing_line("..xxxxxxxxxxxxxxxxxx"), 10);
  EXPECT_EQ(rephasing_line("..xxxxxxxxxxxxxxxxxx", {.confirm_lines = 12}), 14);
  EXPECT_EQ(rephasing_line("..xxxxxxxxxxxxxxxxxx", {.window = 41}), -1);
}

TEST(PhaseWindow, AMismatchOutlivesChanceMatchesForTheHoldTime) {
  EXPECT_EQ(rephasing_line("xxx..xxxxxxxxxxxxxxx"), 8);
  EXPECT_EQ(rephasing_line("xxx...xxxxxxxxxxxxxx"), 14);
  EXPECT_EQ(rephasing_line("xxx...xxxxxxxxxxxxxx", {.hold_lines = 4}), 8);
}

TEST(PhaseWindow, RefusesTimersThatOneStrayPulseCouldRunOut) {
  EXPECT_THROW((WindowSettings{.hold_lines = 5, .confirm_lines = 9}.check()), SettingsError);
}

class Counter : public testing::TestWithParam<StandardId> {
 protected:
  static Capture on_grid(const Script& script) {
    Capture made = capture(script, standard_for(GetParam()).grid_rate().value());
    made.format = StreamFormat::on_grid(*made.format.standard, Timing::locked);
    return made;
  }
  static Collected frames_of(const Capture& input, const WindowSettings& settings = {}) {
    return run_stage<HPhaseLock>(input.format, input.blocks(), settings);
  }
  static bool is_copy(const Block& frame, const Capture& input, int number) {
    const auto first = static_cast<std::size_t>(std::ceil(input.time_us(number, 1) * input.format.samples_per_us()));
    return std::ranges::equal(frame.samples, std::span(input.samples).subspan(first, frame.samples.size()));
  }
};
INSTANTIATE_TEST_SUITE_P(HPhaseLock, Counter, testing::Values(StandardId::ntsc, StandardId::pal));

TEST_P(Counter, AFrameIsTheSamplesFromTheFirstAfterZeroH) {
  const Capture input = on_grid(broadcast(GetParam(), 2));
  const Collected output = frames_of(input);
  ASSERT_EQ(output.blocks.size(), 2U);
  EXPECT_EQ(output.blocks[0].samples.size(), GetParam() == StandardId::pal ? 709'379U : 477'750U);
  EXPECT_TRUE(is_copy(output.blocks[0], input, 0));
  EXPECT_TRUE(is_copy(output.blocks[1], input, 1));
}

TEST_P(Counter, TheStartAddressDoesNotDependOnWhereTheStreamBegan) {
  const Capture input = on_grid(broadcast(GetParam(), 2)).noise(0.05);
  for (const double skipped_us : {3.0, 11.0, 1500.0, 9000.7, 17'900.0, 31'000.0}) {
    const Collected output = frames_of(Capture(input).cut(0, skipped_us));
    ASSERT_FALSE(output.blocks.empty());
    EXPECT_TRUE(is_copy(output.blocks.back(), input, 1)) << skipped_us;
  }
}

TEST_P(Counter, AShiftInsideTheWindowChangesNothing) {
  Capture input = on_grid(broadcast(GetParam(), 2));
  const double at_us = input.time_us(0, 400) + 30;
  const Collected output = frames_of(input.cut(at_us, at_us + 2 / input.format.samples_per_us()));
  EXPECT_EQ(output.values<std::string>("event"), Names{"lock"});
  const std::vector<float> joined = output.samples();
  EXPECT_EQ(output.blocks.size(), 2U);
  EXPECT_TRUE(is_copy({.samples = joined}, input, 0));
}

TEST_P(Counter, AShiftOutsideItRephasesOnceAndSaysByHowMuch) {
  for (const int lost_samples : {4, 37, 300}) {
    Capture input = on_grid(broadcast(GetParam(), 2));
    const double at_us = input.time_us(0, 400) + 30;
    const Collected output = frames_of(input.cut(at_us, at_us + lost_samples / input.format.samples_per_us()));
    ASSERT_EQ(output.values<std::string>("event"), (Names{"lock", "rephase"}));
    EXPECT_EQ(output.values("shift")[1], -lost_samples);
    EXPECT_NEAR(output.readings[1].start_ns / 1e3, input.time_us(0, 409), 70);
    EXPECT_TRUE(is_copy(output.blocks.at(1), input, 1));
  }
}

TEST_P(Counter, TheVerticalCountIsAFlywheel) {
  Script script = broadcast(GetParam(), 3);
  script.each([](Line& line) {
    if (line.frame == 1) {
      line.first_half = Sync::line;
      line.second_half = Sync::none;
    }
  });
  const Capture input = on_grid(script);
  const Collected output = frames_of(input);
  ASSERT_EQ(output.blocks.size(), 3U);
  EXPECT_TRUE(is_copy(output.blocks[1], input, 1));
  EXPECT_EQ(output.values<std::string>("event"), Names{"lock"});
}

TEST_P(Counter, LostLinesAreAVerticalEvent) {
  Capture input = on_grid(broadcast(GetParam(), 2));
  const Collected output = frames_of(input.cut(input.time_us(0, 400) + 30, input.time_us(0, 404) + 30));
  ASSERT_EQ(output.values<std::string>("event"), (Names{"lock", "vertical"}));
  EXPECT_EQ(output.values<int>("lines"), std::vector{-4});
  EXPECT_TRUE(shows_bars(
      decode_frames(StreamFormat::on_grid(*input.format.standard, Timing::framed), output.blocks).at(1), GetParam()));
}

TEST_P(Counter, PartialKeepsAndPadsBothEnds) {
  const Collected output = frames_of(on_grid(broadcast(GetParam(), 1)), {.partial = true});
  ASSERT_EQ(output.blocks.size(), 3U);
  EXPECT_TRUE(output.blocks[0].metadata->lines.front().is(LineRecord::padding));
  EXPECT_FALSE(output.blocks[0].metadata->lines.back().is(LineRecord::padding));
  EXPECT_FALSE(output.blocks[2].metadata->lines.front().is(LineRecord::padding));
  EXPECT_TRUE(output.blocks[2].metadata->lines.back().is(LineRecord::padding));
}

}  // namespace
}  // namespace cvbs::test
