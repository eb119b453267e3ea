#include "harness.hpp"

namespace cvbs::test {
namespace {

const std::string as_pal = " ! video/x-cvbs,standard=pal ! ";

GST_START_TEST(a_cut_loses_and_doubles_no_frame_and_keeps_the_colour_sequence) {
  Pipeline other("cvbstestsrc num-buffers=6" + as_pal + "identity");
  Pipeline first("cvbstestsrc pattern=black num-buffers=6" + as_pal + "identity");
  require_equal(other.play() + first.play(), "");
  const std::string both = "cvbstestsrc pattern=black num-buffers=6" + as_pal + "cut.sink_0 cvbstestsrc num-buffers=6" +
                           as_pal + "cut.sink_1 cvbsswitch name=cut input=1 at=";
  for (const auto& [at_ms, first_frames] : {std::pair{0, 0}, {119, 3}, {120, 3}, {139, 3}, {141, 4}, {1000, 6}}) {
    Pipeline pipeline(both + std::to_string(at_ms * GST_MSECOND));
    require_equal(pipeline.play(), "");
    require_equal(pipeline.running_ns, std::vector{0.0, 40e6, 80e6, 120e6, 160e6, 200e6}) << at_ms;
    Buffers wanted;
    for (int frame = 0; frame < 6; ++frame) {
      wanted.emplace_back(gst_buffer_ref((frame < first_frames ? first : other).buffers[frame].get()));
    }
    require_true(bytes_of(pipeline.buffers) == bytes_of(wanted)) << at_ms;
    require_equal(pipeline.bus.take("cvbsswitch").size(), first_frames < 6 ? 1U : 0U);
  }
}
GST_END_TEST

GST_START_TEST(sound_is_cut_at_the_same_frame) {
  const auto sound = [](const std::string& name, const std::string& wave) {
    return "cvbstestsrc num-buffers=6" + as_pal + name + ".video audiotestsrc wave=" + wave +
           " ! audio/x-raw,rate=48000,channels=1 ! " + name + ".audio cvbsaudiosync name=" + name + " ! ";
  };
  Pipeline pipeline(sound("a", "silence") + "cut.sink_0 " + sound("b", "square") +
                    "cut.sink_1 cvbsswitch name=cut input=1 at=120000000");
  require_equal(pipeline.play(), "");
  const std::vector<float> out = samples_of(pipeline.buffers);
  require_equal(out.size(), 6U * 1920);
  require_equal(std::ranges::find_if(out, [](float sample) { return sample != 0; }) - out.begin(), 3 * 1920);
}
GST_END_TEST

GST_START_TEST(a_dead_input_that_is_off_air_holds_nothing_up) {
  const std::unique_ptr<GstHarness, void (*)(GstHarness*)> live(
      gst_harness_new_with_padnames("cvbsswitch", "sink_0", "src"), gst_harness_teardown);
  const std::unique_ptr<GstHarness, void (*)(GstHarness*)> dead(
      gst_harness_new_with_element(live->element, "sink_1", nullptr), gst_harness_teardown);
  Pipeline source("cvbstestsrc num-buffers=3" + as_pal + "identity");
  require_equal(source.play(), "");
  gst_harness_set_src_caps(live.get(), source.caps().release());
  for (const BufferRef& frame : source.buffers) {
    gst_harness_push(live.get(), gst_buffer_ref(frame.get()));
    require_true(gst_harness_crank_single_clock_wait(live.get()));
    require_equal(start_ns(BufferRef(gst_harness_pull(live.get()))), start_ns(frame));
  }
}
GST_END_TEST

Suite* cvbsswitch_suite() {
  const auto [suite, tests] = new_suite("cvbsswitch");
  tcase_add_test(tests, a_cut_loses_and_doubles_no_frame_and_keeps_the_colour_sequence);
  tcase_add_test(tests, sound_is_cut_at_the_same_frame);
  tcase_add_test(tests, a_dead_input_that_is_off_air_holds_nothing_up);
  return suite;
}

}  // namespace
}  // namespace cvbs::test

int main(int argc, char** argv) { return cvbs::test::run_suite(cvbs::test::cvbsswitch_suite, argc, argv); }
