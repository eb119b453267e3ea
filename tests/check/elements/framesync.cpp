#include "harness.hpp"

namespace cvbs::test {
namespace {

using enum StandardId;

GST_START_TEST(a_repeated_frame_does_not_repeat_its_metas) {
  std::vector<Block> frames = decode(capture(broadcast(pal, 3))).framed.blocks;
  frames[2].start_ns += 40e6;
  frames[2].end_ns += 40e6;
  const Harness harness("framesync");
  harness.begin(StreamFormat::on_grid(standard_for(pal), Timing::framed));
  for (guint i = 0; i < 3; ++i) {
    BufferRef buffer = gst::buffer_of(frames[i]);
    add_timecode(buffer.get(), i);
    harness.push(std::move(buffer));
  }
  std::vector<std::vector<int>> found;
  for (const BufferRef& frame : harness.finish()) {
    found.push_back(timecodes_of(frame));
  }
  require_equal(found, std::vector<std::vector<int>>{{0}, {1}, {}, {2}});
}
GST_END_TEST

GST_START_TEST(a_loop_against_a_reference_ends_each_lap_once) {
  Pipeline pipeline(
      "cvbstestsrc ! video/x-cvbs,standard=pal ! sync.sink cvbstestsrc pattern=black ! video/x-cvbs,standard=pal ! "
      "sync.reference framesync name=sync");
  int laps = 0;
  constexpr auto count = [](GstPad*, GstPadProbeInfo* info, gpointer data) {
    *static_cast<int*>(data) += GST_EVENT_TYPE(GST_PAD_PROBE_INFO_EVENT(info)) == GST_EVENT_SEGMENT_DONE ? 1 : 0;
    return GST_PAD_PROBE_OK;
  };
  const gst::Ref<GstElement> sync(gst_bin_get_by_name(GST_BIN(pipeline.get()), "sync"));
  gst_pad_add_probe(GST_PAD(sync->srcpads->data), GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, count, &laps, nullptr);
  pipeline.pause();
  require_true(pipeline.seek(GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_SEGMENT, 0, 120));
  gst_element_set_state(pipeline.get(), GST_STATE_PLAYING);
  require_true(pipeline.bus.wait(GST_MESSAGE_SEGMENT_DONE) != nullptr);
  require_true(pipeline.seek(0, 0, 120));
  require_equal(pipeline.play(), "");
  require_equal(laps, 1);
  require_equal(pipeline.running_ns, std::vector{0.0, 40e6, 80e6, 120e6, 160e6, 200e6});
}
GST_END_TEST

GST_START_TEST(a_generator_takes_the_references_standard) {
  for (const std::string generator :
       {"cvbstestsrc num-buffers=3 ! vitsinsert", "videotestsrc num-buffers=3 ! cvbsenc"}) {
    Pipeline pipeline(generator +
                      " ! sync.sink cvbstestsrc pattern=black num-buffers=3 ! video/x-cvbs,standard=pal ! "
                      "sync.reference framesync name=sync");
    require_equal(pipeline.play(), "");
    require_equal(caps_field(pipeline, "standard"), "pal");
    require_equal(pipeline.buffers.size(), 3U);
    require_equal(pipeline.bus.texts(GST_MESSAGE_WARNING), "");
  }
}
GST_END_TEST

GST_START_TEST(data_and_test_lines_pass_as_they_came_or_are_blanked) {
  for (const std::string standard : {"ntsc", "pal"}) {
    const std::string caps = " ! video/x-cvbs,standard=" + standard;
    const std::string source = "cvbstestsrc num-buffers=1" + caps + " ! vitsinsert";
    const auto line_17 = [&](const std::string& launch) {
      Pipeline pipeline(launch);
      require_equal(pipeline.play(), "");
      const Standard& row = standard_for(standard == "pal" ? pal : ntsc);
      const std::vector<float> frame = samples_of(pipeline.buffers);
      const auto at = [&](double us) {
        return frame.begin() + std::lround(row.zero_h(17) + us * row.samples_per_us());
      };
      return std::vector(at(9.5), at(62));
    };
    require_true(line_17(source + " ! framesync phase=90 h-offset=9 v-offset=2") == line_17(source)) << standard;
    require_equal(std::ranges::max(line_17(source + " ! framesync vertical-interval=blank")), 0) << standard;
  }
}
GST_END_TEST

GST_START_TEST(a_file_at_another_rate_is_converted_to_the_references_standard) {
  Pipeline pipeline(
      "videotestsrc num-buffers=3 ! video/x-raw,width=720,height=576,framerate=25/1 ! videoscale ! videorate ! cvbsenc "
      "! sync.sink "
      "cvbstestsrc pattern=black num-buffers=4 ! video/x-cvbs,standard=ntsc ! sync.reference framesync name=sync");
  require_equal(pipeline.play(), "");
  require_equal(pipeline.bus.texts(GST_MESSAGE_WARNING), "");
}
GST_END_TEST

Suite* framesync_suite() {
  const auto [suite, tests] = new_suite("framesync");
  tcase_add_test(tests, a_repeated_frame_does_not_repeat_its_metas);
  tcase_add_test(tests, a_loop_against_a_reference_ends_each_lap_once);
  tcase_add_test(tests, a_generator_takes_the_references_standard);
  tcase_add_test(tests, data_and_test_lines_pass_as_they_came_or_are_blanked);
  tcase_add_test(tests, a_file_at_another_rate_is_converted_to_the_references_standard);
  return suite;
}

}  // namespace
}  // namespace cvbs::test

int main(int argc, char** argv) { return cvbs::test::run_suite(cvbs::test::framesync_suite, argc, argv); }
