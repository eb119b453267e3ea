#include "harness.hpp"

namespace cvbs::test {
namespace {

GST_START_TEST(sound_keeps_its_place_across_a_gap_or_an_overlap) {
  // Tenths of a second of sound, by when each is stamped. The click is in the middle of the one at 0.7 s.
  for (const std::vector<int>& tenths : {std::vector{0, 1, 5, 6, 7, 8}, {0, 1, 2, 1, 2, 3, 4, 5, 6, 7, 8}, {0, 7}}) {
    Pipeline pipeline(
        "cvbstestsrc pattern=black num-buffers=27 ! queue ! sync.video appsrc name=in format=time max-bytes=0 "
        "caps=audio/x-raw,format=F32LE,rate=48000,channels=1,layout=interleaved ! sync.audio cvbsaudiosync name=sync");
    const gst::Ref<GstElement> source(gst_bin_get_by_name(GST_BIN(pipeline.get()), "in"));
    gst_element_set_state(pipeline.get(), GST_STATE_PAUSED);
    GstFlowReturn flow{};
    for (const int tenth : tenths) {
      std::vector<float> sound(4800);
      sound[2400] = tenth == 7 ? 1 : 0;
      const BufferRef buffer =
          buffer_with({reinterpret_cast<std::uint8_t*>(sound.data()), 4 * sound.size()}, 100 * GST_MSECOND * tenth);
      g_signal_emit_by_name(source.get(), "push-buffer", buffer.get(), &flow);
    }
    g_signal_emit_by_name(source.get(), "end-of-stream", &flow);
    require_equal(pipeline.play(), "");
    const std::vector<float> out = samples_of(pipeline.buffers);
    require_near(static_cast<double>(std::ranges::max_element(out) - out.begin()), 36'000, 2) << tenths;
    require_equal(pipeline.bus.texts(GST_MESSAGE_WARNING).find("is missing") != std::string::npos, tenths.size() < 9);
  }
}
GST_END_TEST

GST_START_TEST(after_a_seek_the_sound_is_stamped_with_its_frames_at_any_rate) {
  for (const double rate : {1.0, 0.5}) {
    Pipeline pipeline(
        "cvbstestsrc pattern=black ! video/x-cvbs,standard=pal ! sync.video audiotestsrc ! sync.audio cvbsaudiosync "
        "name=sync");
    pipeline.pause();
    require_true(pipeline.seek(GST_SEEK_FLAG_FLUSH, 130, 280, rate));
    require_equal(pipeline.play(), "");
    require_near(start_ns(pipeline.buffers.at(0)), 120e6, 1e5) << rate;
    require_near(end_ns(pipeline.buffers.back()), 280e6, 1e5) << rate;
    require_equal(pipeline.bus.texts(GST_MESSAGE_WARNING), "");
  }
}
GST_END_TEST

Suite* cvbsaudiosync_suite() {
  const auto [suite, tests] = new_suite("cvbsaudiosync");
  tcase_add_test(tests, sound_keeps_its_place_across_a_gap_or_an_overlap);
  tcase_add_test(tests, after_a_seek_the_sound_is_stamped_with_its_frames_at_any_rate);
  return suite;
}

}  // namespace
}  // namespace cvbs::test

int main(int argc, char** argv) { return cvbs::test::run_suite(cvbs::test::cvbsaudiosync_suite, argc, argv); }
