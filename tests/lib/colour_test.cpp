// The parts of the colour tracker, each on its own, and the frames that decoders share.
#include <thread>

#include "chain.hpp"
#include "cvbs/colour/carrier_models.hpp"

namespace cvbs::test {
namespace {

using enum StandardId;

/// Calls `visit` for each line, once the lines that it may look ahead to have been measured.
BurstHistory each_burst(const Capture& input, const std::function<void(const BurstInput&)>& visit = {}) {
  const SampleWindow window = input.window();
  SyncSeparator separator(input.format);
  BurstHistory lines(input.format);
  // It stops in the picture.
  while (separator.count() < std::ssize(input.zero_h_us) - 40 && separator.advance(window)) {
    lines.measure(window, separator);
    if (const std::int64_t index = separator.count() - 1 - ColourTracker::look_ahead_lines; index >= 0 && visit) {
      visit({window, lines, index, lines.is_usable(lines[index])});
    }
  }
  return lines;
}

TEST(BurstMeter, FitsAmplitudeAndPhaseAtAnyRate) {
  for (const double rate_hz : {10.5e6, 315e6 / 22, 40e6}) {
    const Capture input = capture(broadcast(ntsc, 1).sc_h(30), rate_hz);
    const double zero_h = input.time_us(0, 51) * rate_hz / 1e6;
    const Burst burst =
        BurstMeter(input.format).measure(input.window(), {.position = zero_h, .period = input.format.line_samples()});
    EXPECT_NEAR(burst.amplitude, 0.2, 0.001);
    const double cycles = 0.5 + 30.0 / 360 + (burst.position - zero_h) / rate_hz * 315e6 / 88;
    EXPECT_NEAR(wrap_cycles(burst.phase_cycles - cycles), 0, 0.001);
  }
}

TEST(BurstHistory, TellsNoiseFromAToneAndKnowsTheBurstInBoth) {
  const Capture clean = capture(broadcast(ntsc, 1));
  const BurstHistory noisy = each_burst(Capture(clean).noise(0.1));
  EXPECT_NEAR(noisy.amplitude(), 0.2, 0.005);
  EXPECT_NEAR(noisy.interference(), 0, 0.03);
  // The gate holds about 33 samples.
  EXPECT_NEAR(noisy.sigma_cycles(), 0.1 * std::sqrt(2.0 / 33) / 0.2 / radians_per_cycle, 0.004);
  EXPECT_NEAR(each_burst(Capture(clean).tone(0.06, 3.55e6)).interference(), 0.09, 0.02);
}

TEST(BurstCorrelator, GivesTheDriftAndTurnsOverOnTheLineOfASlip) {
  Script script = broadcast(pal, 1).speed(1 + 0.05 / 283.75);
  const std::size_t slip = script.index_of(0, 150);
  script.lines[slip - 1].extra_us = 2;
  std::for_each(script.lines.begin() + std::ptrdiff_t(slip), script.lines.end(),
                [](Line& line) { line.v_inverted = !line.v_inverted; });
  BurstCorrelator steps(true, &BurstLine::against_crystal_cycles);
  int checked = 0;
  each_burst(capture(script), [&](const BurstInput& input) {
    steps.add(input.lines, input.index);
    if (input.index > 60 && input.index < 300) {
      const BurstCorrelator::Drift drift = steps.drift(0);
      EXPECT_NEAR(drift.cycles_per_line, 0.05, 0.002);
      EXPECT_GT(steps.coherence(), 0.99);
      EXPECT_EQ((input.index % 2 != 0) == drift.odd_lines_inverted, script.lines[input.index - 1].v_inverted)
          << input.index;
      ++checked;
    }
  });
  EXPECT_EQ(checked, 239);
}

TEST(AmbiguityResolver, FindsTheWholeCyclesOfEachCause) {
  struct Case {
    Script script;
    double offset;
    bool explained;
  };
  const double cycle = 1 / 283.7516;
  Script odd = broadcast(pal, 2).tape(0, 0);
  odd.each([&](Line& line) { line.cycles_per_us *= 1 + 0.15 * cycle; });
  Script far = broadcast(pal, 2).tape(0, 0);
  far.each([&](Line& line) { line.cycles_per_us *= 1 + 0.75 * cycle; });
  for (const Case& one : {Case{broadcast(pal, 2).speed(1 + cycle).tape(3), 0, true},
                          {broadcast(pal, 2).tape(3).speed(1 + cycle), cycle, true},
                          {broadcast(pal, 2).speed(1 - 2.3 * cycle), -2.3 * cycle, true},
                          {odd, 0.15 * cycle, true},
                          {far, 0, false}}) {
    const Capture input = capture(one.script).noise(0.005);
    SteadyCarrier carrier(input.format, pal_axes);
    each_burst(input, [&](const BurstInput& line) {
      carrier.correlate(line.lines, line.index);
      carrier.follow(line, true);
    });
    EXPECT_EQ(carrier.resolver().is_explained(), one.explained) << one.offset;
    EXPECT_TRUE(!one.explained || std::abs(carrier.offset() - one.offset) < 2e-5)
        << carrier.offset() << " for " << one.offset;
  }
}

TEST(LineLockedCarrier, HoldsOnADiscWithItsScHAndNotOnATape) {
  for (const bool tape : {false, true}) {
    Script script = broadcast(ntsc, 1).sc_h(40).wow(5, 30);
    const Capture input = capture(tape ? script.tape(3) : script).noise(0.02);
    LineLockedCarrier carrier(*input.format.standard, ntsc_axes);
    each_burst(input, [&](const BurstInput& line) {
      carrier.correlate(line.lines, line.index);
      carrier.follow(line, true, true);
    });
    EXPECT_EQ(carrier.holds(), !tape);
    EXPECT_TRUE(tape || std::abs(std::remainder(360 * carrier.zero_h_cycles() - 40, 180)) < 1);
  }
}

TEST(FrameThreads, EveryLineOfEveryChannelReadsAlikeFromManyThreads) {
  const StreamFormat format = StreamFormat::on_grid(standard_for(ntsc), Timing::framed, Signal::y_c);
  const Block frame = decode(capture(broadcast(ntsc, 1), 17e6, Signal::y_c).noise(0.01)).framed.blocks.at(0);
  const FrameView view(frame, format);
  const auto count_wrong = [&](int channel, int& wrong) {
    const LineSpan span{-100, 1200};
    std::vector<const float*> lines;
    for (int line = 1; line <= view.lines(); ++line) {
      lines.push_back(view.read(line, span, channel));
    }
    for (int line = 1; line <= view.lines(); ++line) {
      for (int i = -Row::margin; i < span.count + Row::margin; ++i) {
        const std::int64_t sample = std::clamp<std::int64_t>(view.first_sample(line, span) + i, 0, 477'749);
        wrong += lines[line - 1][i] == frame.samples[2 * sample + channel] ? 0 : 1;
      }
    }
  };
  std::array<int, 4> wrong{};
  {
    std::vector<std::jthread> threads;
    threads.reserve(wrong.size());
    for (int i = 0; i < 4; ++i) {
      threads.emplace_back(count_wrong, i % 2, std::ref(wrong[i]));
    }
  }
  EXPECT_EQ(wrong, (std::array<int, 4>{}));
}

}  // namespace
}  // namespace cvbs::test
