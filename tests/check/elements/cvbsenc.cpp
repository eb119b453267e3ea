#include "harness.hpp"

namespace cvbs::test {
namespace {

GST_START_TEST(pictures_come_back_from_every_standard) {
  for (const std::string standard : {"standard=ntsc", "standard=pal", "standard=pal-m"}) {
    const Context context(standard);
    Pipeline pipeline(decoding(standard, "video/x-raw,format=I422_10LE ! cvbsenc ! video/x-cvbs," + standard) +
                      " ! genlock ! chromasampler");
    require_equal(pipeline.play(), "");
    require_bars(pipeline, 200);
  }
}
GST_END_TEST

GST_START_TEST(fills_a_gap_and_restarts_the_colour_sequence_after_a_flush) {
  const std::vector<std::uint8_t> grey(std::size_t{3} * 720 * 576, 128);
  const Harness harness("cvbsenc");
  harness.begin("video/x-raw,format=Y444,width=720,height=576,framerate=25/1");
  harness.push(buffer_with(grey, 0));
  const Buffers first = harness.take();
  harness.send(gst_event_new_gap(40 * GST_MSECOND, 80 * GST_MSECOND));
  const Buffers black = harness.take();
  require_equal(black.size(), 2U);
  require_equal(end_ns(black[1]), 120e6);
  require_near(samples_of(first).at(100 * 1135 + 600), 112.0 / 219, 0.002);
  require_equal(samples_of(black).at(100 * 1135 + 600), 0);
  harness.flush();
  harness.segment(0);
  harness.push(buffer_with(grey, 0));
  require_true(bytes_of(harness.take()) == bytes_of(first));
  harness.begin("video/x-raw,format=Y444,width=720,height=480,framerate=30000/1001");
  require_equal(harness.caps_field("standard"), "ntsc");
}
GST_END_TEST

GST_START_TEST(refuses_a_frame_rate_that_is_not_the_scans) {
  Harness harness("cvbsenc");
  harness.begin("video/x-raw,format=Y444,width=720,height=576,framerate=30/1");
  require_contains(harness.bus.texts(), "videorate");
}
GST_END_TEST

GST_START_TEST(follows_downstream_to_another_signal) {
  const std::vector<std::uint8_t> grey(std::size_t{3} * 720 * 576, 128);
  const Harness harness("cvbsenc");
  harness.begin("video/x-raw,format=Y444,width=720,height=576,framerate=25/1");
  harness.push(buffer_with(grey, 0));
  gst_harness_set_sink_caps_str(harness.harness(), "video/x-cvbs,signal=y-c");
  harness.push(buffer_with(grey, 40 * GST_MSECOND));
  const Buffers frames = harness.finish();
  require_equal(gst_buffer_get_size(frames.at(1).get()), 2 * gst_buffer_get_size(frames.at(0).get()));
}
GST_END_TEST

Suite* cvbsenc_suite() {
  const auto [suite, tests] = new_suite("cvbsenc");
  tcase_add_test(tests, pictures_come_back_from_every_standard);
  tcase_add_test(tests, fills_a_gap_and_restarts_the_colour_sequence_after_a_flush);
  tcase_add_test(tests, refuses_a_frame_rate_that_is_not_the_scans);
  tcase_add_test(tests, follows_downstream_to_another_signal);
  return suite;
}

}  // namespace
}  // namespace cvbs::test

int main(int argc, char** argv) { return cvbs::test::run_suite(cvbs::test::cvbsenc_suite, argc, argv); }
