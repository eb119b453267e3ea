#include "harness.hpp"

namespace cvbs::test {
namespace {

using enum StandardId;

GST_START_TEST(dither_carries_a_level_between_two_codes) {
  Capture level = capture(broadcast(pal, 1));
  level.fill(0, level.length_us(), 0.25F / 128);
  for (const bool dither : {false, true}) {
    RunningMean mean(1 << 30);
    for (const std::uint8_t code :
         bytes_of(Harness(std::string("cvbspack format=u8 gain=1 offset=0 dither=") + (dither ? "true" : "false"))
                      .run(level))) {
      mean.add(code);
    }
    require_near(mean.value(), dither ? 128.25 : 128, 0.02);
  }
}
GST_END_TEST

Suite* cvbspack_suite() {
  const auto [suite, tests] = new_suite("cvbspack");
  tcase_add_test(tests, dither_carries_a_level_between_two_codes);
  return suite;
}

}  // namespace
}  // namespace cvbs::test

int main(int argc, char** argv) { return cvbs::test::run_suite(cvbs::test::cvbspack_suite, argc, argv); }
