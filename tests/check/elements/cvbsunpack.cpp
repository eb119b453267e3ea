#include "harness.hpp"

namespace cvbs::test {
namespace {

GST_START_TEST(every_container_gives_the_samples_that_went_in) {
  const Folder folder;
  const std::string bare = folder.made("c.s16", pal_capture);
  Pipeline wanted("filesrc location=" + bare);
  require_equal(wanted.play(), "");
  require_equal(bytes_of(wanted.buffers).size(), 2U * 6'400'000);
  const std::string as_sound = "filesrc location=" + bare + " ! rawaudioparse num-channels=1 sample-rate=16000 ! ";
  for (const std::string encoder : {"identity", "flacenc", "flacenc ! oggmux", "wavenc"}) {
    const std::string path = folder.made("packed", as_sound + encoder);
    Pipeline pipeline("filesrc location=" + path + " ! cvbsunpack");
    require_equal(pipeline.play(), "");
    require_true(bytes_of(pipeline.buffers) == bytes_of(wanted.buffers)) << encoder;
  }
}
GST_END_TEST

Suite* cvbsunpack_suite() {
  const auto [suite, tests] = new_suite("cvbsunpack");
  tcase_add_test(tests, every_container_gives_the_samples_that_went_in);
  return suite;
}

}  // namespace
}  // namespace cvbs::test

int main(int argc, char** argv) { return cvbs::test::run_suite(cvbs::test::cvbsunpack_suite, argc, argv); }
