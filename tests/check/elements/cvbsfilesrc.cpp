#include "harness.hpp"

namespace cvbs::test {
namespace {

GST_START_TEST(knows_its_length_and_gives_the_bars_back) {
  const Folder folder;
  Pipeline pipeline("cvbsfilesrc location=" +
                    folder.made("a.tbc", "cvbstestsrc num-buffers=3 ! video/x-cvbs,standard=pal") + " ! chromasampler");
  require_equal(pipeline.play(), "");
  gint64 duration_ns = 0;
  require_true(gst_element_query_duration(pipeline.get(), GST_FORMAT_TIME, &duration_ns));
  require_equal(duration_ns, 120'000'000);
  require_equal(pipeline.buffers.size(), 3U);
  require_bars(pipeline, 200);
}
GST_END_TEST

GST_START_TEST(a_missing_file_is_named) {
  require_contains(Pipeline("cvbsfilesrc location=/no/such/a.tbc").play(), "/no/such/a.tbc");
}
GST_END_TEST

Suite* cvbsfilesrc_suite() {
  const auto [suite, tests] = new_suite("cvbsfilesrc");
  tcase_add_test(tests, knows_its_length_and_gives_the_bars_back);
  tcase_add_test(tests, a_missing_file_is_named);
  return suite;
}

}  // namespace
}  // namespace cvbs::test

int main(int argc, char** argv) { return cvbs::test::run_suite(cvbs::test::cvbsfilesrc_suite, argc, argv); }
