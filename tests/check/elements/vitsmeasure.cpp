#include "harness.hpp"

namespace cvbs::test {
namespace {

GST_START_TEST(reads_the_gain_that_was_put_on_the_test_lines) {
  Pipeline pipeline("cvbstestsrc num-buffers=4 ! vitsinsert ! genlock gain=0.9 ! hphaselock ! vitsmeasure");
  require_equal(pipeline.play(), "");
  const Messages readings = pipeline.bus.take("vitsmeasure");
  require_near(number(readings.at(0), "bar-amplitude"), 0.9, 0.003);
  require_near(number(readings.at(0), "chroma-gain"), 100, 1);
}
GST_END_TEST

Suite* vitsmeasure_suite() {
  const auto [suite, tests] = new_suite("vitsmeasure");
  tcase_add_test(tests, reads_the_gain_that_was_put_on_the_test_lines);
  return suite;
}

}  // namespace
}  // namespace cvbs::test

int main(int argc, char** argv) { return cvbs::test::run_suite(cvbs::test::vitsmeasure_suite, argc, argv); }
