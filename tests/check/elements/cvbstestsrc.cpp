#include <gst/check/gsttestclock.h>

#include "harness.hpp"

namespace cvbs::test {
namespace {

GST_START_TEST(every_standard_and_signal_survives_a_channel) {
  for (const std::string signal :
       {"standard=ntsc", "standard=ntsc-j", "standard=pal", "standard=pal-m", "standard=pal-n", "standard=pal-60",
        "standard=ntsc-443", "standard=pal,signal=y-c", "standard=ntsc,signal=y-pb-pr"}) {
    const Context context(signal);
    Pipeline pipeline("cvbstestsrc num-buffers=3 ! video/x-cvbs," + signal +
                      " ! cvbschannel rate=17e6 wow-ns=3000 hum=0.1 ! sagclamp ! genlock ! chromasampler");
    require_equal(pipeline.play(), "");
    require_bars(pipeline, 200);
  }
}
GST_END_TEST

GST_START_TEST(starts_at_colour_field_one_and_sc_h_zero) {
  Pipeline pipeline("cvbstestsrc pattern=black num-buffers=4 ! video/x-cvbs,standard=pal ! genlock");
  require_equal(pipeline.play(), "");
  const Messages fields = pipeline.bus.take("genlock");
  require_equal(fields.size(), 8U);
  for (int i = 0; i < 8; ++i) {
    require_equal(number(fields[i], "field"), i + 1);
    require_near(number(fields[i], "sc-h-phase"), 0, 1);
  }
}
GST_END_TEST

GST_START_TEST(seeks_to_the_frame_that_it_would_have_sent) {
  Pipeline straight("cvbstestsrc num-buffers=4 ! video/x-cvbs,standard=pal");
  require_equal(straight.play(), "");
  straight.buffers.erase(straight.buffers.begin(), straight.buffers.begin() + 3);
  Pipeline sought("cvbstestsrc ! video/x-cvbs,standard=pal");
  sought.pause();
  require_true(gst_element_seek(sought.get(), 1, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, GST_SEEK_TYPE_SET,
                                120 * GST_MSECOND, GST_SEEK_TYPE_SET, 160 * GST_MSECOND));
  require_equal(sought.play(), "");
  require_true(bytes_of(sought.buffers) == bytes_of(straight.buffers));
}
GST_END_TEST

GST_START_TEST(sends_each_frame_when_the_clock_reaches_it) {
  const Harness harness("cvbstestsrc is-live=true ! capsfilter caps=video/x-cvbs,standard=pal");
  gst_harness_use_testclock(harness.harness());
  gst_harness_play(harness.harness());
  const gst::Ref<GstTestClock> clock(gst_harness_get_testclock(harness.harness()));
  for (guint frame = 0; frame < 3; ++frame) {
    gst_test_clock_wait_for_next_pending_id(clock.get(), nullptr);
    require_equal(gst_harness_buffers_received(harness.harness()), frame);
    require_true(gst_harness_crank_single_clock_wait(harness.harness()));
    const BufferRef buffer(gst_harness_pull(harness.harness()));
    require_equal(GST_BUFFER_PTS(buffer.get()), GstClockTime{40'000'000} * frame);
    require_equal(gst_clock_get_time(GST_CLOCK(clock.get())), GstClockTime{40'000'000} * frame);
  }
}
GST_END_TEST

Suite* cvbstestsrc_suite() {
  const auto [suite, tests] = new_suite("cvbstestsrc");
  tcase_add_test(tests, every_standard_and_signal_survives_a_channel);
  tcase_add_test(tests, starts_at_colour_field_one_and_sc_h_zero);
  tcase_add_test(tests, seeks_to_the_frame_that_it_would_have_sent);
  tcase_add_test(tests, sends_each_frame_when_the_clock_reaches_it);
  return suite;
}

}  // namespace
}  // namespace cvbs::test

int main(int argc, char** argv) { return cvbs::test::run_suite(cvbs::test::cvbstestsrc_suite, argc, argv); }
