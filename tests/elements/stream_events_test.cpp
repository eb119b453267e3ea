// What every filter does at the end of a stream, a flush, a gap, new caps and a change of state.
#include <algorithm>

#include "harness.hpp"

namespace cvbs::test {
namespace {

using enum StandardId;

struct Subject {
  const char* name;
  Timing timing;  ///< The loosest that it takes.
};

struct Stream {
  StreamFormat format;
  std::vector<Block> blocks;
};

class Filters : public testing::TestWithParam<Subject> {
 protected:
  static Stream stream(StandardId standard, int frames, double start_ns = 0) {
    const Capture source = capture(broadcast(standard, frames), 14e6);
    Stream made{source.format, source.blocks({1 << 14}, start_ns)};
    if (GetParam().timing != Timing::free) {
      const Decoded decoded = decode(made.format, made.blocks);
      made = {StreamFormat::on_grid(standard_for(standard), GetParam().timing),
              (GetParam().timing == Timing::locked ? decoded.locked : decoded.framed).blocks};
    }
    return made;
  }

  static Buffers whole(const Stream& input) {
    const Harness fresh(GetParam().name);
    fresh.begin(input.format);
    fresh.push(input.blocks);
    return fresh.finish();
  }

  static void expect_same(const Buffers& found, const Buffers& wanted) {
    ASSERT_FALSE(found.empty());
    ASSERT_FALSE(wanted.empty());
    EXPECT_TRUE(bytes_of(found) == bytes_of(wanted));
    EXPECT_EQ(start_ns(found.front()), start_ns(wanted.front()));
    EXPECT_TRUE(GST_BUFFER_IS_DISCONT(found.front().get()));
  }

  static void expect_unbroken(const Buffers& buffers, const Stream& input) {
    ASSERT_FALSE(buffers.empty());
    constexpr double part_frames_ns = 25 * 64e3;
    EXPECT_NEAR(start_ns(buffers.front()), input.blocks.front().start_ns, part_frames_ns);
    EXPECT_NEAR(end_ns(buffers.back()), input.blocks.back().end_ns, part_frames_ns);
    for (std::size_t i = 1; i < buffers.size(); ++i) {
      ASSERT_NEAR(start_ns(buffers[i]), end_ns(buffers[i - 1]), 500) << i;
    }
  }

  void TearDown() override { EXPECT_EQ(bench_.bus.texts(), ""); }

  Harness bench_{GetParam().name};
};
INSTANTIATE_TEST_SUITE_P(Events, Filters,
                         testing::Values(Subject{"sagclamp", Timing::free}, Subject{"jittermeasure", Timing::free},
                                         Subject{"genlock", Timing::free}, Subject{"hphaselock", Timing::locked},
                                         Subject{"chromasampler", Timing::framed},
                                         Subject{"cvbschannel", Timing::framed}, Subject{"cvbspack", Timing::free}),
                         [](const auto& subject) { return subject.param.name; });

TEST_P(Filters, EndOfStreamDrainsEverything) {
  const Stream input = stream(ntsc, 2);
  bench_.begin(input.format);
  ASSERT_EQ(bench_.push(input.blocks), GST_FLOW_OK);
  expect_unbroken(bench_.finish(), input);
  EXPECT_EQ(bench_.take_events(),
            (std::vector{GST_EVENT_STREAM_START, GST_EVENT_CAPS, GST_EVENT_SEGMENT, GST_EVENT_EOS}));
}

TEST_P(Filters, AnEmptyStreamJustEnds) {
  bench_.begin(StreamFormat::on_grid(standard_for(pal), GetParam().timing));
  EXPECT_TRUE(bench_.finish().empty());
  EXPECT_EQ(bench_.take_events().back(), GST_EVENT_EOS);
}

TEST_P(Filters, AFlushForgetsEverything) {
  const Stream before = stream(ntsc, 2);
  const Stream after = stream(ntsc, 1, 7e9);
  bench_.begin(before.format);
  bench_.push(before.blocks);
  bench_.take();
  bench_.flush();
  EXPECT_TRUE(bench_.take().empty());
  bench_.segment(7 * GST_SECOND);
  bench_.push(after.blocks);
  expect_same(bench_.finish(), whole(after));
}

TEST_P(Filters, ANewSegmentOrNewCapsDrainAndStartAfresh) {
  const Stream first = stream(ntsc, 1);
  const Stream second = stream(ntsc, 1, 1e9);
  const Stream third = stream(pal, 1, 2e9);
  bench_.begin(first.format);
  bench_.push(first.blocks);
  bench_.segment(GST_SECOND);
  expect_same(bench_.take(), whole(first));
  bench_.push(second.blocks);
  bench_.send(gst_event_new_caps(gst::caps_of(third.format).get()));
  expect_same(bench_.take(), whole(second));
  bench_.push(third.blocks);
  expect_same(bench_.finish(), whole(third));
}

TEST_P(Filters, WorksAgainAfterStopping) {
  const Stream input = stream(pal, 1);
  const Buffers wanted = whole(input);
  const Stream abandoned = stream(ntsc, 1);
  bench_.begin(abandoned.format);
  bench_.push(abandoned.blocks);
  for (int round = 0; round < 2; ++round) {
    bench_.take();
    bench_.cycle();
    bench_.begin(input.format);
    bench_.push(input.blocks);
    expect_same(bench_.finish(), wanted);
  }
}

TEST_P(Filters, GapsAndForwardJumpsAreFilled) {
  const Stream input = stream(ntsc, 4);
  const std::size_t first = input.blocks.size() * 3 / 8;
  const std::size_t end = input.blocks.size() * 3 / 4;
  for (const bool announced : {true, false}) {
    SCOPED_TRACE(announced ? "GAP" : "DISCONT");
    bench_.cycle();
    bench_.begin(input.format);
    for (std::size_t i = 0; i < input.blocks.size(); ++i) {
      BufferRef buffer = gst::buffer_of(input.blocks[i]);
      if (i == end && !announced) {
        GST_BUFFER_FLAG_SET(buffer.get(), GST_BUFFER_FLAG_DISCONT);
      }
      if (i < first || i >= end) {
        ASSERT_EQ(bench_.push(std::move(buffer)), GST_FLOW_OK);
      } else if (announced) {
        bench_.send(gst_event_new_gap(GST_BUFFER_PTS(buffer.get()), GST_BUFFER_DURATION(buffer.get())));
      }
    }
    expect_unbroken(bench_.finish(), input);
  }
}

TEST_P(Filters, AGapOfDaysIsRefusedAtOnce) {
  const Stream input = stream(ntsc, 1);
  Harness harness(GetParam().name);
  harness.begin(input.format);
  harness.push(input.blocks);
  harness.send(gst_event_new_gap(GST_SECOND, GST_SECOND * 3600 * 48));
  EXPECT_NE(harness.bus.texts().find("48 hours"), std::string::npos);
}

TEST_P(Filters, TimestampsADayInKeepEveryNanosecond) {
  constexpr GstClockTime day = GST_SECOND * 3600 * 24;
  const Stream input = stream(pal, 2);
  bench_.begin(input.format);
  for (const Block& block : input.blocks) {
    BufferRef buffer = gst::buffer_of(block);
    GST_BUFFER_PTS(buffer.get()) += day;
    bench_.push(std::move(buffer));
  }
  const Buffers late = bench_.finish();
  const Buffers early = whole(input);
  ASSERT_EQ(late.size(), early.size());
  EXPECT_TRUE(bytes_of(late) == bytes_of(early));
  EXPECT_NEAR(start_ns(late.back()) - static_cast<double>(day), start_ns(early.back()), 1);
}

TEST_P(Filters, ABufferOfTheWrongSizeIsAnErrorThatAFlushClears) {
  const Stream input = stream(ntsc, 1);
  Harness harness(GetParam().name);
  harness.begin(input.format);
  EXPECT_EQ(harness.push(buffer_with(std::vector<std::uint8_t>(7))), GST_FLOW_ERROR);
  EXPECT_NE(harness.bus.texts().find("7 bytes"), std::string::npos);
  harness.flush();
  harness.segment(0);
  harness.push(input.blocks);
  expect_same(harness.finish(), whole(input));
}

TEST(Gap, TheLineCounterSaysThatTheSignalWasLost) {
  const std::vector<Block> blocks = decode(capture(broadcast(ntsc, 2))).locked.blocks;
  Harness harness("hphaselock");
  harness.begin(StreamFormat::on_grid(standard_for(ntsc), Timing::locked));
  harness.push({blocks.begin(), blocks.begin() + 12});
  harness.send(gst_event_new_gap(gst::clock_time(blocks[12].start_ns),
                                 gst::clock_time(blocks[15].start_ns - blocks[12].start_ns)));
  harness.push({blocks.begin() + 15, blocks.end()});
  harness.finish();
  std::string events;
  for (const MessageRef& message : harness.bus.take("hphaselock")) {
    events += field_text(gst_message_get_structure(message.get()), "event") + " ";
  }
  EXPECT_EQ(events, "lock lost lock ");
}

}  // namespace
}  // namespace cvbs::test
