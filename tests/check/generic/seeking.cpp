// What whole pipelines do at a seek, a loop and a change of state.
#include <algorithm>

#include "harness.hpp"

namespace cvbs::test {
namespace {

/// Every element is in one of these pipelines, which play ten frames of PAL. An @ stands for a file of them.
constexpr std::array seekables{
    "filesrc location=@ ! cvbsunpack ! cvbsparse",
    "filesrc location=@ ! cvbsparse ! sagclamp ! jittermeasure ! genlock ! cvbspack",
    "filesrc location=@ ! queue ! cvbsparse ! hphaselock ! queue ! vitsinsert ! vitsmeasure ! cvbsscope",
    "filesrc location=@ ! queue ! cvbsdec comb=3d",
    "filesrc location=@ ! cvbsdec ! chromasampler ! cvbsenc ! cvbschannel",
    "cvbsfilesrc location=@",
    "cvbsfilesrc location=@ ! framesync",
    "cvbsfilesrc location=@ ! sync.video audiotestsrc ! sync.audio cvbsaudiosync name=sync",
    "filesrc location=@ ! cvbsdec ! sync.video audiotestsrc ! sync.audio cvbsaudiosync name=sync",
    "filesrc location=@ ! typefind ! cvbsdec",
};

struct Seekable {
  explicit Seekable(const std::string& pattern) : context(pattern), launch(pattern) {
    const std::string path = pattern.starts_with("cvbsfilesrc")
                                 ? folder.made("c.tbc", "cvbstestsrc num-buffers=10 ! video/x-cvbs,standard=pal")
                                 : folder.made("c.s16", pal_capture);
    launch.replace(launch.find('@'), 1, path);
  }

  Context context;
  Folder folder;
  std::string launch;
};

GST_START_TEST(a_flushing_seek_plays_its_range_and_works_again_after_the_end) {
  const Seekable seekable(seekables.at(__i__));
  Pipeline pipeline(seekable.launch);
  pipeline.pause();
  for (const double start_ms : {200, 80}) {
    require_true(pipeline.seek(GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE, start_ms, start_ms + 120));
    require_equal(pipeline.play(), "");
    require_at_most(start_ns(pipeline.buffers.at(0)), start_ms * 1e6 + 1e4);
    require_at_least(end_ns(pipeline.buffers.at(0)), start_ms * 1e6 - 1e4);
    require_near(end_ns(pipeline.buffers.back()), (start_ms + 140) * 1e6, 20.1e6);
    require_near(pipeline.running_ns.at(0), 0, 1e4);
    pipeline.buffers.clear();
    pipeline.running_ns.clear();
  }
}
GST_END_TEST

GST_START_TEST(a_seek_of_the_rate_alone_goes_on_from_where_it_was) {
  const Seekable seekable(seekables.at(__i__));
  Pipeline pipeline(seekable.launch);
  pipeline.pause();
  require_true(pipeline.seek(GST_SEEK_FLAG_FLUSH, 120, 360));
  pipeline.pause();
  require_true(pipeline.seek(GST_SEEK_FLAG_FLUSH, std::nullopt, std::nullopt, 2));
  require_equal(pipeline.play(), "");
  GstSegment segment;
  gst_event_copy_segment(pipeline.segment().get(), &segment);
  require_equal(segment.rate, 2);
  require_equal(segment.stop, static_cast<guint64>(360 * GST_MSECOND));
  require_near(start_ns(pipeline.buffers.at(0)), 160e6, 80.1e6);
  require_at_least(end_ns(pipeline.buffers.back()), 359.9e6);
  require_near(pipeline.running_ns.back(), 90e6, 40e6);
}
GST_END_TEST

GST_START_TEST(segment_seeks_loop_with_running_time_going_on) {
  const Seekable seekable(seekables.at(__i__));
  Pipeline pipeline(seekable.launch);
  pipeline.pause();
  for (const int flush : {int{GST_SEEK_FLAG_FLUSH}, 0}) {
    require_true(pipeline.seek(flush | GST_SEEK_FLAG_SEGMENT, 80, 200));
    gst_element_set_state(pipeline.get(), GST_STATE_PLAYING);
    GstFormat format{};
    gint64 position = 0;
    gst_message_parse_segment_done(pipeline.bus.wait(GST_MESSAGE_SEGMENT_DONE).get(), &format, &position);
    require_equal(format, GST_FORMAT_TIME);
    require_equal(position, 200'000'000);
  }
  require_true(pipeline.seek(0, 80, 200));
  require_equal(pipeline.play(), "");
  require_true(std::ranges::is_sorted(pipeline.running_ns)) << pipeline.running_ns;
  require_near(pipeline.running_ns.back(), 340e6, 20.1e6);
}
GST_END_TEST

GST_START_TEST(a_pipeline_plays_the_same_after_a_stop) {
  const Seekable seekable(seekables.at(__i__));
  Pipeline pipeline(seekable.launch);
  pipeline.pause();
  require_equal(pipeline.play(), "");
  const std::vector<std::uint8_t> first = bytes_of(std::exchange(pipeline.buffers, {}));
  gst_element_set_state(pipeline.get(), GST_STATE_READY);
  require_equal(pipeline.play(), "");
  require_false(first.empty());
  require_true(bytes_of(pipeline.buffers) == first);
}
GST_END_TEST

Suite* seeking_suite() {
  const auto [suite, tests] = new_suite("seeking");
  tcase_add_loop_test(tests, a_flushing_seek_plays_its_range_and_works_again_after_the_end, 0, seekables.size());
  tcase_add_loop_test(tests, a_seek_of_the_rate_alone_goes_on_from_where_it_was, 0, seekables.size());
  tcase_add_loop_test(tests, segment_seeks_loop_with_running_time_going_on, 0, seekables.size());
  tcase_add_loop_test(tests, a_pipeline_plays_the_same_after_a_stop, 0, seekables.size());
  return suite;
}

}  // namespace
}  // namespace cvbs::test

int main(int argc, char** argv) { return cvbs::test::run_suite(cvbs::test::seeking_suite, argc, argv); }
