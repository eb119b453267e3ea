#include "harness.hpp"

namespace cvbs::test {
namespace {

GST_START_TEST(what_follows_a_seek_after_the_end_is_added) {
  const Folder folder;
  for (const std::string name : {"a.tbc", "b.composite"}) {
    Pipeline writing("filesrc location=" + folder.made("c.s16", pal_capture) +
                     " ! cvbsparse ! hphaselock ! tee name=both ! queue ! cvbsfilesink location=" + folder / name +
                     " both. ! queue");
    require_equal(writing.play(), "");
    require_true(writing.seek(GST_SEEK_FLAG_FLUSH, 290));
    require_equal(writing.play(), "");
    Pipeline reading("cvbsfilesrc location=" + folder / name + " ! chromasampler");
    require_equal(reading.play(), "");
    require_equal(reading.buffers.size(), 13U) << name;
    require_bars(reading, 200);
  }
}
GST_END_TEST

GST_START_TEST(a_folder_that_is_not_there_is_named) {
  Pipeline pipeline(
      "cvbstestsrc num-buffers=1 ! tee name=both ! queue ! cvbsfilesink location=/no/such/a.tbc both. ! queue");
  require_contains(pipeline.play(), "/no/such/a.tbc");
}
GST_END_TEST

Suite* cvbsfilesink_suite() {
  const auto [suite, tests] = new_suite("cvbsfilesink");
  tcase_add_test(tests, what_follows_a_seek_after_the_end_is_added);
  tcase_add_test(tests, a_folder_that_is_not_there_is_named);
  return suite;
}

}  // namespace
}  // namespace cvbs::test

int main(int argc, char** argv) { return cvbs::test::run_suite(cvbs::test::cvbsfilesink_suite, argc, argv); }
