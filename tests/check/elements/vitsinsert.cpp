#include <set>

#include "harness.hpp"

namespace cvbs::test {
namespace {

GST_START_TEST(changes_only_the_lines_that_it_is_given) {
  Pipeline plain("cvbstestsrc num-buffers=1");
  Pipeline marked("cvbstestsrc num-buffers=1 ! vitsinsert lines=19,0");
  require_equal(plain.play() + marked.play(), "");
  const std::vector<float> before = samples_of(plain.buffers);
  const std::vector<float> after = samples_of(marked.buffers);
  std::set<std::size_t> lines;
  for (std::size_t i = 0; i < before.size(); ++i) {
    if (before[i] != after.at(i)) {
      lines.insert(i / 910 + 1);
    }
  }
  require_equal(lines, std::set<std::size_t>{19});
}
GST_END_TEST

Suite* vitsinsert_suite() {
  const auto [suite, tests] = new_suite("vitsinsert");
  tcase_add_test(tests, changes_only_the_lines_that_it_is_given);
  return suite;
}

}  // namespace
}  // namespace cvbs::test

int main(int argc, char** argv) { return cvbs::test::run_suite(cvbs::test::vitsinsert_suite, argc, argv); }
