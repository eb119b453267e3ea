#include "harness.hpp"

namespace cvbs::test {
namespace {

GST_START_TEST(both_generations_of_decodebin_play_a_capture_and_seek_in_it) {
  const Folder folder;
  const std::string source = "filesrc location=" + folder.made("capture", pal_capture) + " ! ";
  for (const std::string bin : {"decodebin", "decodebin3"}) {
    const Context context(bin);
    Pipeline pipeline(source + bin);
    pipeline.pause();
    require_true(pipeline.seek(GST_SEEK_FLAG_FLUSH, 210));
    require_equal(pipeline.play(), "");
    require_equal(pipeline.buffers.size(), 5U);
    require_near(pixel(pipeline, 45, 200)[0], 235, 3);
  }
}
GST_END_TEST

Suite* cvbslabel_suite() {
  const auto [suite, tests] = new_suite("cvbslabel");
  tcase_add_test(tests, both_generations_of_decodebin_play_a_capture_and_seek_in_it);
  return suite;
}

}  // namespace
}  // namespace cvbs::test

int main(int argc, char** argv) { return cvbs::test::run_suite(cvbs::test::cvbslabel_suite, argc, argv); }
