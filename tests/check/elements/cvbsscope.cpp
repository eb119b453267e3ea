#include <numeric>

#include "harness.hpp"

namespace cvbs::test {
namespace {

GST_START_TEST(gives_a_picture_for_each_frame_that_follows_the_signal) {
  const auto drawn = [](const std::string& pattern) {
    Pipeline pipeline("cvbstestsrc num-buffers=3 pattern=" + pattern +
                      " ! video/x-cvbs,standard=pal ! cvbsscope mode=vector");
    require_equal(pipeline.play(), "");
    require_equal(pipeline.buffers.size(), 3U);
    require_equal(start_ns(pipeline.buffers[2]), 80e6);
    require_equal(caps_field(pipeline, "framerate"), "25/1");
    const std::vector<std::uint8_t> bytes = bytes_of(pipeline.buffers);
    return std::accumulate(bytes.begin(), bytes.end(), 0.0);
  };
  require_above(drawn("bars"), drawn("black"));
}
GST_END_TEST

Suite* cvbsscope_suite() {
  const auto [suite, tests] = new_suite("cvbsscope");
  tcase_add_test(tests, gives_a_picture_for_each_frame_that_follows_the_signal);
  return suite;
}

}  // namespace
}  // namespace cvbs::test

int main(int argc, char** argv) { return cvbs::test::run_suite(cvbs::test::cvbsscope_suite, argc, argv); }
