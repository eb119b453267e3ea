// What must hold for any stream: block sizes, length and position change nothing.
#include <rapidcheck.h>

#include "chain.hpp"
#include "cvbs/dsp/shapes.hpp"
#include "cvbs/measure/jitter_meter.hpp"
#include "cvbs/picture/frame_stage.hpp"
#include "cvbs/sync/pulse_meter.hpp"

namespace cvbs::test {
namespace {

using enum StandardId;

/// The seed is fixed, so that a failure can be repeated.
template <class Property>
testing::AssertionResult holds(int cases, const Property& property) {
  const rc::detail::TestResult result =
      rc::detail::checkTestable(property, rc::detail::TestMetadata{}, rc::detail::TestParams([&] {
                                  rc::detail::TestParams params;
                                  params.seed = 1;
                                  params.maxSuccess = cases;
                                  params.disableShrinking = true;
                                  return params;
                                }()));
  std::ostringstream text;
  rc::detail::printResultMessage(result, text);
  return testing::AssertionResult(result.is<rc::detail::SuccessResult>()) << text.str();
}

int any_int(int first, int end) { return *rc::gen::resize(rc::kNominalSize, rc::gen::inRange(first, end)); }
double any_number(double lowest, double highest) { return std::lerp(lowest, highest, any_int(0, 100'001) / 1e5); }
StandardId any_standard() { return static_cast<StandardId>(any_int(1, 8)); }

bool same(const Collected& a, const Collected& b) {
  return a.samples() == b.samples() && std::ranges::equal(a.readings, b.readings, [](const auto& x, const auto& y) {
           return x.start_ns == y.start_ns && x.values == y.values;
         });
}

TEST(AnyStream, OutputDoesNotDependOnBlockSizes) {
  EXPECT_TRUE(holds(8, [] {
    Script script = broadcast(any_standard(), 2).wow(3, 30);
    Capture input = capture(any_int(0, 2) == 0 ? script : script.tape(any_number(-15, 15)), 14e6);
    input.ghost(0.2 * any_int(0, 2), any_number(1, 5)).noise(0.02);
    const double break_us = any_number(0, 40e3);
    input.snow(break_us, break_us + any_number(0, 20e3)).cut(break_us, break_us + any_number(0, 3e3));
    const std::vector<Block> blocks = input.blocks({any_int(1, 9), any_int(1, 3000), any_int(1, 1 << any_int(4, 19))});
    const Decoded whole = decode(input.format, input.blocks({1 << 30}));
    const Decoded parts = decode(input.format, blocks);
    RC_ASSERT(same(whole.locked, parts.locked));
    RC_ASSERT(same(whole.framed, parts.framed));
    RC_ASSERT(same(run_stage<JitterMeter>(input.format, input.blocks({1 << 30}), JitterSettings{}),
                   run_stage<JitterMeter>(input.format, blocks, JitterSettings{})));
  }));
}

TEST(AnyStream, TheLastWholeFrameDecodesWhereverTheCaptureBegan) {
  EXPECT_TRUE(holds(24, [] {
    const StandardId standard = any_standard();
    Script script = broadcast(standard, 2).sc_h(any_number(-180, 180)).speed(any_number(0.99, 1.01)).wow(3, 30);
    Capture input = capture(any_int(0, 2) == 0 ? script : script.tape(any_number(-15, 15)), any_number(13.5e6, 20e6));
    const Decoded decoded = decode(input.cut(0, any_number(0, input.time_us(1, 1) - 2)));
    RC_ASSERT(!decoded.pictures.empty());
    const testing::AssertionResult bars = shows_bars(decoded.pictures.back(), standard, {.codes = 2.5});
    RC_LOG() << bars.message();
    RC_ASSERT(static_cast<bool>(bars));
  }));
}

TEST(AnyStream, WreckedInputGivesFiniteSamplesInTimeOrder) {
  EXPECT_TRUE(holds(16, [] {
    Capture input = capture(broadcast(any_standard(), 2), 14e6);
    input.format.live = any_int(0, 2) == 0;
    for (int i = 0; i < 30; ++i) {
      const double from_us = any_number(0, input.length_us());
      const double to_us = from_us + std::pow(10, any_number(-1, 3.5));
      const float level = std::array{0.0F, -0.4F, 1e30F, NAN, -INFINITY}.at(any_int(0, 5));
      any_int(0, 2) == 0 ? input.cut(from_us, to_us) : input.fill(from_us, to_us, level);
    }
    const Decoded decoded = decode(input);
    RC_ASSERT(std::ranges::all_of(decoded.locked.samples(), [](float sample) { return std::isfinite(sample); }));
    RC_ASSERT(std::ranges::is_sorted(decoded.locked.blocks, {}, &Block::start_ns));
    RC_ASSERT(std::ranges::is_sorted(decoded.pictures, {}, &Picture::start_ns));
  }));
}

TEST(AnyStream, AWildSampleBesideAnEdgeGivesNoPulseOrOneInRange) {
  const Capture clean = capture(broadcast(ntsc, 1), 14e6);
  const PulseMeter meter(clean.format);
  // Line 5 begins with a broad pulse.
  for (const int line : {2, 5, 30}) {
    const std::ptrdiff_t edge = clean.index(clean.time_us(0, line));
    constexpr int lead = 200;
    constexpr int tail = 800;
    for (const float wild : {INFINITY, -INFINITY, NAN, 3e38F, -3e38F}) {
      for (int offset = -30; offset <= 30; ++offset) {
        std::vector<float> samples(clean.samples.begin() + edge - lead, clean.samples.begin() + edge + tail);
        samples[lead + offset] = wild;
        SampleWindow window(clean.format);
        window.append({nullptr, samples, 0, 1});
        for (int expected = lead - 10; expected <= lead + 10; ++expected) {
          const Pulse pulse = meter.measure(window, expected, {.blanking = 0, .height = 0.4}, 1);
          ASSERT_TRUE(!pulse || std::abs(pulse.edge - expected) <= meter.capture_range() + 1)
              << wild << " at " << offset << " on line " << line << " gives " << pulse.edge;
        }
      }
    }
  }
}

std::vector<TrackedLine> ready_lines(LineTracker& tracker, const SampleWindow& window) {
  std::vector<TrackedLine> lines;
  for (;;) {
    const std::optional<TrackedLine> line = tracker.next(window);
    if (!line) {
      return lines;
    }
    lines.push_back(*line);
  }
}

double sc_h_degrees_of(const TrackedLine& line) { return 360 * line.colour_field.sc_h_cycles.value_or(0); }

TEST(LongStream, TimestampsADayInAreAsPrecise) {
  constexpr double day_ns = 86'400e9;
  const Capture input = capture(broadcast(pal, 1).speed(1 + 5e-6));
  const Decoded decoded = decode(input.format, input.blocks({1 << 14}, day_ns));
  ASSERT_TRUE(shows_bars(decoded, 1));
  EXPECT_NEAR(decoded.pictures[0].start_ns - day_ns, decode(input).pictures.at(0).start_ns, 0.1);
  EXPECT_LT(worst_error(decoded.locked.whole_fields("line-rate-error"), 5), 0.05);
}

/// The circuits joined as in a pipeline, for streams too long to hold. It keeps the last frame.
struct RunningChain {
  explicit RunningChain(const StreamFormat& format)
      : framer(StreamFormat::on_grid(*format.standard, Timing::locked), {}, from_framer),
        genlock(format, {}, to_framer),
        clamp(format, {}, to_genlock),
        framed(StreamFormat::on_grid(*format.standard, Timing::framed)) {}

  void push(std::span<const float> samples) { clamp.push({.samples = samples}); }
  Picture last_picture() {
    for (Stage* stage : std::initializer_list<Stage*>{&clamp, &genlock, &framer}) {
      stage->finish();
    }
    return decode_frames(framed, {last_frame}).at(0);
  }

  int frames = 0;
  Block last_frame;
  Collected events;
  CallbackOutput from_framer{[this](Block frame) {
                               last_frame = std::move(frame);
                               ++frames;
                             },
                             [this](const Reading& reading) { events.report(reading); }};
  HPhaseLock framer;
  CallbackOutput to_framer{[this](const Block& block) { framer.push(block); }};
  Genlock genlock;
  CallbackOutput to_genlock{[this](const Block& block) { genlock.push(block); }};
  SagClamp clamp;
  StreamFormat framed;
};

TEST(LongStream, SecondsOfSnowOrSilenceKeepTime) {
  constexpr int lost_frames = 100;
  const Capture good = capture(broadcast(pal, 2), 14e6);
  for (const double rms : {0.3, 0.0}) {
    Capture lost = good;
    const auto frame = (rms > 0 ? lost.snow(0, 40e3, rms) : lost.fill(0, 40e3, 0)).between(0, 40e3);
    RunningChain chain(good.format);
    chain.push(good.samples);
    for (int i = 0; i < lost_frames; ++i) {
      chain.push(frame);
    }
    chain.push(good.samples);
    const Picture last = chain.last_picture();
    const double back_us = good.length_us() + lost_frames * 40e3;
    EXPECT_TRUE(shows_bars(last, pal));
    EXPECT_NEAR(last.start_ns / 1e3, back_us + good.time_us(1, 1), 0.1);
    EXPECT_EQ(chain.frames, lost_frames + 4);
    const auto events = chain.events.values<std::string>("event");
    ASSERT_GE(events.size(), 3U);
    EXPECT_EQ(std::ranges::count(events, "lost"), 1);
    EXPECT_NEAR(chain.events.readings[1].start_ns / 1e3, good.length_us(), 20 * 64);
    EXPECT_NEAR(chain.events.readings[2].start_ns / 1e3, back_us, 20 * 64);
  }
}

TEST(HugeStream, PicturesPastFourThousandMillionSamplesAreAsGood) {
  Capture input = capture(broadcast(pal, 5), 200e6);
  const auto sequence = input.between(input.time_us(0, 1) - 5, input.time_us(4, 1) - 5);
  const int repeats = static_cast<int>((std::int64_t{1} << 32) / std::ssize(sequence)) + 2;
  RunningChain chain(input.format);
  for (int i = 0; i < repeats; ++i) {
    chain.push(sequence);
  }
  const Picture last = chain.last_picture();
  EXPECT_TRUE(shows_bars(last, pal));
  EXPECT_EQ(chain.frames, 4 * repeats - 1);
  // A frame starts with the first sample after 0H.
  EXPECT_NEAR(last.start_ns, (chain.frames - 1) * 40e6 + 5e3 + 28, 29);
  EXPECT_EQ(chain.events.values<std::string>("event"), std::vector<std::string>{"lock"});
}

TEST(HugeStream, PositionsPastFourThousandMillionSamplesAreAsPrecise) {
  // One block, shared, holds exactly one colour sequence; the meter reads only the samples around each pulse.
  constexpr double rate_hz = 200e6;
  Capture input = capture(broadcast(pal, 5), rate_hz);
  const auto sequence = input.between(input.time_us(0, 1), input.time_us(4, 1));
  ASSERT_EQ(sequence.size(), 32'000'000U);
  SampleWindow window(input.format);
  LineTracker tracker(input.format, LockMode::automatic);
  std::vector<TrackedLine> lines;
  while (window.end() < (std::int64_t{1} << 32) + 2 * std::ssize(sequence)) {
    window.append({.samples = sequence});
    lines = ready_lines(tracker, window);
    window.release_before(tracker.oldest_needed());
  }
  std::vector<double> errors_ns(lines.size());
  std::vector<double> sc_h_degrees(lines.size());
  std::ranges::transform(lines, errors_ns.begin(),
                         [](const TrackedLine& line) { return std::remainder(line.zero_h / rate_hz * 1e9, 64e3); });
  std::ranges::transform(lines, sc_h_degrees.begin(), sc_h_degrees_of);
  EXPECT_LT(worst_error(errors_ns, 0), 0.2);
  EXPECT_LT(worst_error(sc_h_degrees, 0), 0.3);
}

TEST(FrameStage, AFrameThatLostItsMetadataIsMeasuredAgain) {
  const StreamFormat format = StreamFormat::on_grid(standard_for(StandardId::ntsc), Timing::framed);
  const Block whole = decode(capture(broadcast(StandardId::ntsc, 2), 20e6)).framed.blocks.at(0);
  Block bare = whole;
  bare.metadata = nullptr;
  const Block measured = annotated(bare, format);
  for (const std::size_t index : {40, 200, 300, 500}) {
    const LineRecord& found = measured.metadata->lines.at(index);
    const LineRecord& known = whole.metadata->lines.at(index);
    EXPECT_EQ(found.number, index + 1);
    EXPECT_NEAR(found.zero_h, known.zero_h, 0.1);
    EXPECT_NEAR(found.burst_amplitude, 0.2, 0.01);
    EXPECT_NEAR(std::remainder(found.phase_cycles - known.phase_cycles, 1.0), 0, 0.03);
  }
}

}  // namespace
}  // namespace cvbs::test
