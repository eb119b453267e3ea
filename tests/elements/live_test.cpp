#include <gst/check/gsttestclock.h>

#include "harness.hpp"

namespace cvbs::test {
namespace {

using enum StandardId;

class Live : public testing::TestWithParam<StandardId> {
 protected:
  static double line_ns() { return system_of(GetParam()).line_us * 1e3; }

  struct Latency {
    double reported_lines;
    double longest_lines;  ///< From a buffer's timestamp to the arrival of the input that released it.
  };

  static Latency latency_of(const std::string& launch, const Capture& source) {
    const Harness harness(
        "cvbsparse format=f32le rate=17e6 standard=" + std::string(name_of(GetParam())) + " ! " + launch, true);
    harness.begin("application/octet-stream");
    double longest_ns = -1;
    for (const Block& block : source.blocks({200})) {
      EXPECT_EQ(harness.push({block}), GST_FLOW_OK);
      for (const BufferRef& buffer : harness.take()) {
        longest_ns = std::max(longest_ns, block.start_ns - start_ns(buffer));
      }
    }
    return {static_cast<double>(gst_harness_query_latency(harness.harness())) / line_ns(), longest_ns / line_ns()};
  }
};
INSTANTIATE_TEST_SUITE_P(Chain, Live, testing::Values(ntsc, pal));

TEST_P(Live, TheReportedLatencyIsTrueAndSmall) {
  Capture source = capture(broadcast(GetParam(), 3).wow(4, 30).tape(15));
  source.snow(0, 3000);
  const int lines = system_of(GetParam()).lines;
  for (const auto& [launch, most_lines] : {std::pair{"sagclamp", 4},
                                           {"sagclamp ! jittermeasure ! genlock", 20},
                                           {"sagclamp ! genlock ! hphaselock", lines + 20},
                                           {"sagclamp ! genlock ! hphaselock ! chromasampler", lines + 20},
                                           {"sagclamp ! genlock ! chromasampler", lines + 20}}) {
    const Latency latency = latency_of(launch, source);
    EXPECT_LE(latency.reported_lines, most_lines) << launch;
    EXPECT_LE(latency.longest_lines, latency.reported_lines) << launch;
    EXPECT_GE(latency.longest_lines, latency.reported_lines - 5) << launch;
  }
}

TEST_P(Live, FreeRunsWhileUnpluggedAndLocksWithinFourFields) {
  Capture source = capture(broadcast(GetParam(), 7).wow(2, 30));
  source.fill(0, source.time_us(4, 100), 0).cut(0, 12'345).noise(0.003);
  const double plugged_ns = source.time_us(4, 100) * 1e3;
  const double field_ns = line_ns() * system_of(GetParam()).lines / 2;
  Harness harness("sagclamp ! genlock ! hphaselock ! " + to_pictures, true);
  const Buffers pictures = harness.run(source);
  ASSERT_GE(pictures.size(), 6U);
  EXPECT_LT(start_ns(pictures[0]), line_ns());
  EXPECT_NEAR(start_ns(pictures[2]), start_ns(pictures[0]) + 4 * field_ns, 1e3);
  EXPECT_EQ(picture_of(pictures[1]).mean(0, 100, 0, 720), 16);

  for (const MessageRef& field : harness.bus.take("genlock")) {
    const double after_ns = number(field, "timestamp") - plugged_ns;
    if (after_ns < -field_ns || after_ns > field_ns) {
      EXPECT_EQ(field_text(gst_message_get_structure(field.get()), "locked"), after_ns > 0 ? "true" : "false");
    }
  }
  const BufferRef& first_whole = pictures[pictures.size() - 2];
  EXPECT_LT(start_ns(first_whole), plugged_ns + 2 * field_ns);
  EXPECT_TRUE(shows_bars(picture_of(first_whole), GetParam(), {.band_rows = 4}));
}

TEST_P(Live, AStreamThatNeverHadASignalIsNoError) {
  Capture source = capture(broadcast(GetParam(), 2));
  Harness harness("sagclamp ! jittermeasure ! genlock ! hphaselock", true);
  EXPECT_EQ(harness.run(source.snow(0, source.length_us())).size(), 2U);
  EXPECT_EQ(harness.bus.texts(), "");
}

TEST(LiveSource, SendsEachFrameWhenTheClockReachesIt) {
  const Harness harness("cvbstestsrc is-live=true ! capsfilter caps=video/x-cvbs,standard=pal");
  gst_harness_use_testclock(harness.harness());
  gst_harness_play(harness.harness());
  const gst::Ref<GstTestClock> clock(gst_harness_get_testclock(harness.harness()));
  for (guint frame = 0; frame < 3; ++frame) {
    gst_test_clock_wait_for_next_pending_id(clock.get(), nullptr);
    EXPECT_EQ(gst_harness_buffers_received(harness.harness()), frame);
    ASSERT_TRUE(gst_harness_crank_single_clock_wait(harness.harness()));
    const BufferRef buffer(gst_harness_pull(harness.harness()));
    EXPECT_EQ(GST_BUFFER_PTS(buffer.get()), 40 * GST_MSECOND * frame);
    EXPECT_EQ(gst_clock_get_time(GST_CLOCK(clock.get())), 40 * GST_MSECOND * frame);
  }
}

TEST(LiveSource, UnstampedBytesTakeTheRunningTimeOfTheirArrival) {
  const Harness harness("cvbsparse is-live=true format=u8 rate=20e6 standard=pal");
  gst_harness_use_testclock(harness.harness());
  gst_harness_set_time(harness.harness(), 3 * GST_SECOND);
  harness.begin("application/octet-stream", GST_FORMAT_BYTES);
  harness.push(buffer_with(std::vector<std::uint8_t>(2000)));
  const Buffers buffers = harness.take();
  ASSERT_EQ(buffers.size(), 1U);
  EXPECT_EQ(start_ns(buffers[0]), 3e9);
  EXPECT_EQ(end_ns(buffers[0]), 3e9 + 100e3);
}

}  // namespace
}  // namespace cvbs::test
