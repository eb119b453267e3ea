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

/// The sound tells its own time, as a ramp.
GST_START_TEST(a_source_that_changes_speed_is_spliced_once_for_each_slip) {
  for (const double speed : {1.025, 0.975}) {
    Pipeline source("cvbstestsrc num-buffers=1 ! video/x-cvbs,standard=pal");
    require_equal(source.play(), "");
    Pipeline pipeline(
        "appsrc name=in format=time max-bytes=0 ! framesync ! sync.video appsrc name=sound format=time max-bytes=0 "
        "caps=audio/x-raw,format=F32LE,rate=48000,channels=1,layout=interleaved ! sync.audio cvbsaudiosync name=sync");
    const gst::Ref<GstElement> in(gst_bin_get_by_name(GST_BIN(pipeline.get()), "in"));
    const gst::Ref<GstElement> sound(gst_bin_get_by_name(GST_BIN(pipeline.get()), "sound"));
    g_object_set(in.get(), "caps", source.caps().get(), nullptr);
    gst_element_set_state(pipeline.get(), GST_STATE_PAUSED);
    // A live chain runs free at the nominal rate until its source is plugged in.
    const auto frame_start_ns = [&](int frame) {
      return 40e6 * (std::min(frame, 30) + std::max(frame - 30, 0) / speed);
    };
    GstFlowReturn flow{};
    for (int frame = 0; frame < 160; ++frame) {
      const BufferRef buffer(gst_buffer_copy(source.buffers[0].get()));
      gst::stamp(buffer.get(), frame_start_ns(frame), frame_start_ns(frame + 1));
      g_signal_emit_by_name(in.get(), "push-buffer", buffer.get(), &flow);
    }
    std::vector<float> ramp(std::size_t{7} * 48000);
    std::ranges::generate(ramp, [i = 0]() mutable { return static_cast<float>(i++) / 48000; });
    g_signal_emit_by_name(sound.get(), "push-buffer",
                          buffer_with({reinterpret_cast<std::uint8_t*>(ramp.data()), 4 * ramp.size()}, 0).get(), &flow);
    for (GstElement* element : {in.get(), sound.get()}) {
      g_signal_emit_by_name(element, "end-of-stream", &flow);
    }
    require_equal(pipeline.play(), "");

    const std::vector<float> out = samples_of(pipeline.buffers);
    int splices = 0;
    for (std::size_t middle = 960 + 1920; middle < std::size_t{155} * 1920; middle += 1920) {
      splices += std::abs(out[middle] - out[middle - 1920] - 0.04) > 0.003 ? 1 : 0;
      const double frames = out[middle] < 1.2 ? out[middle] / 0.04 : 30 + (out[middle] - 1.2) / 0.04 * speed;
      require_near(frames - std::floor(frames), 0.5, 2.0 / 40) << speed << " " << middle / 1920;
    }
    const auto slips = std::ranges::count_if(pipeline.bus.take("framesync"), [](const MessageRef& message) {
      return (text(message, "event") == "drop" || text(message, "event") == "duplicate") &&
             number(message, "timestamp") < 155 * 40e6;
    });
    require_at_least(slips, 3);
    require_equal(splices, slips) << speed;
  }
}
GST_END_TEST

Suite* cvbsaudiosync_suite() {
  const auto [suite, tests] = new_suite("cvbsaudiosync");
  tcase_add_test(tests, sound_keeps_its_place_across_a_gap_or_an_overlap);
  tcase_add_test(tests, after_a_seek_the_sound_is_stamped_with_its_frames_at_any_rate);
  tcase_add_test(tests, a_source_that_changes_speed_is_spliced_once_for_each_slip);
  return suite;
}

}  // namespace
}  // namespace cvbs::test

int main(int argc, char** argv) { return cvbs::test::run_suite(cvbs::test::cvbsaudiosync_suite, argc, argv); }
