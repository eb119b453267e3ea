// An application that links the elements into itself needs no plugin file.
#include "harness.hpp"

GST_ELEMENT_REGISTER_DECLARE(cvbstestsrc)
GST_ELEMENT_REGISTER_DECLARE(chromasampler)

namespace cvbs::test {
namespace {

GST_START_TEST(registered_elements_work_and_others_are_absent) {
  require_true(GST_ELEMENT_REGISTER(cvbstestsrc, nullptr) && GST_ELEMENT_REGISTER(chromasampler, nullptr));
  require_true(gst_element_factory_find("genlock") == nullptr);
  Pipeline pipeline(decoding("standard=pal", "video/x-raw,format=Y444"));
  require_equal(pipeline.play(), "");
  require_bars(pipeline, 200);
}
GST_END_TEST

Suite* static_plugin_suite() {
  const auto [suite, tests] = new_suite("static_plugin");
  tcase_add_test(tests, registered_elements_work_and_others_are_absent);
  return suite;
}

}  // namespace
}  // namespace cvbs::test

int main(int argc, char** argv) { return cvbs::test::run_suite(cvbs::test::static_plugin_suite, argc, argv); }
