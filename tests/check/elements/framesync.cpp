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

GST_START_TEST(a_reference_of_another_standard_is_not_negotiated) {
  Pipeline pipeline(
      "cvbstestsrc ! video/x-cvbs,standard=pal ! sync.sink cvbstestsrc ! sync.reference framesync name=sync");
  require_contains(pipeline.play(), "cannot be locked to a ntsc reference");
}
GST_END_TEST

Suite* framesync_suite() {
  const auto [suite, tests] = new_suite("framesync");
  tcase_add_test(tests, a_repeated_frame_does_not_repeat_its_metas);
  tcase_add_test(tests, a_reference_of_another_standard_is_not_negotiated);
  return suite;
}

}  // namespace
}  // namespace cvbs::test

int main(int argc, char** argv) { return cvbs::test::run_suite(cvbs::test::framesync_suite, argc, argv); }
