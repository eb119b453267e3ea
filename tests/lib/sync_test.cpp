// The parts of the sync separator, each on its own.
#include "chain.hpp"

namespace cvbs::test {
namespace {

using enum StandardId;

/// One character to a half line: '.' is ordinary, 'e' equalising, 'B' broad and '?' damaged. Gives each train's first
/// and last possible start.
std::vector<std::pair<int, int>> trains_in(StandardId standard, const std::string& halves) {
  VerticalDetector detector(standard_for(standard).scan, 0);
  std::vector<std::pair<int, int>> trains;
  for (const char letter : halves + std::string(30, '.')) {
    if (const auto train = detector.push(static_cast<HalfLine>(std::string_view("?.eB").find(letter)))) {
      trains.emplace_back(train->first, train->last);
    }
  }
  return trains;
}

TEST(VerticalDetector, AnyLongEnoughPartOfTheTrainPlacesIt) {
  const std::string whole = "....eeeeeeBBBBBBeeeeee....";
  for (std::size_t first = 3; first < 22; ++first) {
    for (std::size_t length = 0; length <= 12; ++length) {
      const std::string damaged = std::string(whole).replace(first, length, length, '?');
      EXPECT_EQ(trains_in(ntsc, damaged), (std::vector{std::pair(10, 10)})) << damaged;
    }
  }
}

TEST(VerticalDetector, ADropoutToTheTipDoesNotMoveIt) {
  EXPECT_EQ(trains_in(ntsc, "....eeeBBBBBBBBBeeeeee"), (std::vector{std::pair(10, 10)}));
  EXPECT_EQ(trains_in(pal, "....eeeeeBBBBBBBeee"), (std::vector{std::pair(9, 9)}));
}

TEST(VerticalDetector, OtherTrainsArePlacedByTheirStart) {
  for (const char* train : {"BBBBBB", "BBB", "BBBBBBBBBBBBBBBB"}) {
    EXPECT_EQ(trains_in(pal, std::string("....") + train), (std::vector{std::pair(4, 4)})) << train;
  }
  EXPECT_EQ(trains_in(pal, "....eeeeeeBBBBBBeeeeee"), (std::vector{std::pair(10, 10)}));
}

TEST(VerticalDetector, NoiseIsNoTrainAndAScrapIsUncertain) {
  EXPECT_TRUE(trains_in(ntsc, "....???BBBBBB??BB?BBB?e??").empty());
  EXPECT_TRUE(trains_in(ntsc, "....BB....e....").empty());
  EXPECT_EQ(trains_in(ntsc, "....??????????????eeeee?????????").at(0).second -
                trains_in(ntsc, "....??????????????eeeee?????????").at(0).first,
            1);
}

/// Sends trains with no equalising pulses, at these spacings in half lines.
FieldCounter counter_after(const std::vector<int>& spacings) {
  FieldCounter counter(standard_for(ntsc).scan);
  std::vector<HalfLine> halves(21, HalfLine::ordinary);
  for (const int spacing : spacings) {
    halves.insert(halves.end(), 6, HalfLine::broad);
    halves.insert(halves.end(), spacing - 6, HalfLine::ordinary);
  }
  for (std::size_t i = 0; i + 1 < halves.size(); i += 2) {
    counter.count(halves[i], halves[i + 1], false);
  }
  return counter;
}

TEST(FieldCounter, NumbersLinesAndKnowsTheScan) {
  EXPECT_FALSE(counter_after({}).numbered());
  EXPECT_EQ(counter_after({525, 525, 41}).number(), 4 + 20);
  EXPECT_EQ(counter_after({525, 40}).number(), 266 + 20);
  EXPECT_FALSE(counter_after({525, 525, 41}).progressive());
  EXPECT_TRUE(counter_after({524, 524, 41}).progressive());
  // One that comes far too soon is not believed.
  EXPECT_EQ(counter_after({200, 41}).number(), 4 + 120);
  EXPECT_TRUE(counter_after({625, 625, 41}).has_wrong_scan());
  EXPECT_FALSE(counter_after({625, 625, 525, 41}).has_wrong_scan());
}

constexpr SyncLevels nominal_levels{.blanking = 0, .height = 0.4};

TEST(PulseMeter, TellsEachKindAndPlacesItsEdge) {
  const Capture input = capture(broadcast(ntsc, 1), 27e6);
  const SampleWindow window = input.window();
  const PulseMeter meter(input.format);
  for (const auto& [line, kind] :
       {std::pair{2, PulseKind::equalising}, {5, PulseKind::broad}, {50, PulseKind::horizontal}}) {
    const double edge = input.time_us(0, line) * 27;
    const Pulse pulse = meter.measure(window, edge + 17, nominal_levels, 1);
    EXPECT_EQ(pulse.kind, kind);
    EXPECT_NEAR(pulse.edge, edge, 0.01);
    EXPECT_NEAR(pulse.tip, -0.4, 1e-3);
    EXPECT_NEAR(pulse.blanking, 0, 1e-3);
  }
  EXPECT_FALSE(meter.measure(window, input.time_us(0, 50) * 27 + 600, nominal_levels, 1));
}

TEST(PulseSearch, FindsATrainAtAnyLevelWithItsNoise) {
  const Capture input =
      capture(broadcast(pal, 1).speed(1.03)).noise(0.02).map([](double level, double) { return 5 * level + 9; });
  const auto train = PulseSearch(input.format).find_train(input.window(), PulseMeter(input.format), 17 * 5000);
  ASSERT_TRUE(train);
  EXPECT_NEAR(train->period, 17 * 64 / 1.03, 0.05);
  EXPECT_NEAR(train->levels.height, 5 * 3.0 / 7, 0.03);
  EXPECT_NEAR(train->levels.noise, 0.1, 0.05);
}

std::vector<SyncLine> sync_lines(const Capture& input) {
  const SampleWindow window = input.window();
  SyncSeparator separator(input.format);
  std::vector<SyncLine> lines;
  while (lines.size() < input.zero_h_us.size() + 1 && separator.advance(window)) {
    lines.push_back(separator.last());
  }
  // The first is the line that the capture begins in.
  return {lines.begin() + 1, lines.end()};
}

TEST(SyncSeparator, ItsEstimateOfAnEdgesNoiseIsTrue) {
  const Capture input = capture(broadcast(ntsc, 2), 27e6).noise(0.04);
  const std::vector<SyncLine> lines = sync_lines(input);
  RunningMean power(1 << 20);
  for (std::size_t i = 0; i < lines.size(); ++i) {
    if (lines[i].pulse.kind == PulseKind::horizontal) {
      power.add(square((lines[i].pulse.edge - 27 * input.zero_h_us[i]) / lines[i].edge_sigma));
    }
  }
  ASSERT_GT(power.count(), 1000);
  EXPECT_NEAR(power.value(), 1, 0.2);
  EXPECT_NEAR(lines.back().levels.noise, 0.04, 0.006);
}

TEST(PulseFinder, ASmearedEdgeIsTimedFromTheOtherHoweverSlowlyItGrows) {
  Capture input = capture(broadcast(ntsc, 1).wow(3, 30), 27e6);
  for (std::size_t line = 60; line < 260; ++line) {
    input.smear(line, 1.1 * static_cast<double>(line - 60) / 200);
  }
  const std::vector<SyncLine> lines = sync_lines(input);
  for (std::size_t line = 50; line < 270; ++line) {
    ASSERT_NEAR(lines[line].pulse.edge / 27, input.zero_h_us[line], 0.006) << line;
  }
}

TEST(LineProfiler, ReadsLumaWithoutTheChroma) {
  Script script = broadcast(ntsc_j, 1);
  script.at(0, 50).marks = {{-1.4, -0.1, 0.1}, {8.1, 9.4, 0.2}};
  const Capture input = capture(script);
  const auto profile =
      LineProfiler(input.format)
          .measure(input.window(), PulseMeter(input.format), 17 * input.time_us(0, 50), input.format.line_samples());
  ASSERT_TRUE(profile);
  EXPECT_NEAR(profile->back_porch, 0.4, 0.005);
  EXPECT_NEAR(profile->after_burst, 0.6, 0.005);
  EXPECT_NEAR(profile->darkest, 0.4, 0.005);
  EXPECT_NEAR(profile->brightest, 1.4, 0.005);
}

/// Most lines are `usual`, and eight are `rare`.
PorchSurvey::Result surveyed(LineProfile usual, LineProfile rare, PorchKind known = PorchKind::blanking,
                             int equalisers = 0) {
  PorchSurvey survey;
  for (int i = 0; i < equalisers; ++i) {
    survey.note_equalising_pulse();
  }
  std::optional<PorchSurvey::Result> result;
  for (std::size_t line = 0; line < PorchSurvey::lines; ++line) {
    result = survey.add(line < 8 ? rare : usual, known, 0.001);
  }
  return result.value();
}

TEST(PorchSurvey, APedestalHasOneLevelOnBothSides) {
  const LineProfile raised{0.4F, 0.65F, 0.4F, 0.4F, 1.2F};
  EXPECT_EQ(surveyed(raised, raised).kind, PorchKind::pedestal);
  EXPECT_NEAR(surveyed(raised, raised).blanking, 0.4, 1e-6);
  const LineProfile echoed{0.2F, 0.45F, 0.45F, 0.2F, 1.2F};
  EXPECT_EQ(surveyed(echoed, echoed).kind, PorchKind::blanking);
}

TEST(PorchSurvey, APorchIsMissingOnlyWhereItIsTheBrightestThingOnAMachinesScreen) {
  const LineProfile paper{1.4F, 1.4F, 1.4F, 1.4F, 1.4F};
  const LineProfile text{1.4F, 1.4F, 1.4F, 0.45F, 1.4F};
  const LineProfile bright{1.4F, 1.4F, 1.4F, 0.45F, 3};
  EXPECT_EQ(surveyed(paper, text).kind, PorchKind::missing);
  EXPECT_NEAR(surveyed(paper, text).blanking, 0.45, 1e-6);
  EXPECT_EQ(surveyed(paper, paper).kind, PorchKind::blanking);
  EXPECT_EQ(surveyed(paper, bright).kind, PorchKind::blanking);
  EXPECT_EQ(surveyed(paper, text, PorchKind::blanking, 6).kind, PorchKind::blanking);
  EXPECT_EQ(surveyed(paper, paper, PorchKind::missing).kind, PorchKind::missing);
  EXPECT_EQ(surveyed(bright, bright, PorchKind::missing).kind, PorchKind::blanking);
}

}  // namespace
}  // namespace cvbs::test
