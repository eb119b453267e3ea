#include "harness.hpp"

namespace cvbs::test {
namespace {

GST_START_TEST(the_seed_picks_the_noise) {
  const auto worn = [](const char* seed) {
    Pipeline pipeline(std::string("cvbstestsrc num-buffers=1 ! cvbschannel rate=14e6 noise=0.05 dropouts=300 seed=") +
                      seed);
    require_equal(pipeline.play(), "");
    return bytes_of(pipeline.buffers);
  };
  require_true(worn("4") == worn("4"));
  require_false(worn("4") == worn("5"));
}
GST_END_TEST

GST_START_TEST(the_meters_read_back_its_faults) {
  Pipeline pipeline(
      "cvbstestsrc num-buffers=3 ! cvbschannel rate=20e6 speed-error=500 flutter-ns=100 flutter-frequency=900 "
      "skew-ns=2000 colour-under=true hum=0.04 hum-frequency=60 ! sagclamp ! jittermeasure ! genlock");
  require_equal(pipeline.play(), "");
  const Messages jitter = pipeline.bus.take("jittermeasure");
  require_near(number(jitter.at(0), "peak"), 200 * std::sin(std::numbers::pi * 900 / 15'742), 1.5);
  require_near(number(jitter.at(0), "skew"), 2000, 40);
  require_near(number(pipeline.bus.take("sagclamp").at(2), "sag"), 0.08 / 0.4, 0.01);
  require_equal(field_text(gst_message_get_structure(pipeline.bus.take("genlock").at(2).get()), "lock"), "sync");
}
GST_END_TEST

Suite* cvbschannel_suite() {
  const auto [suite, tests] = new_suite("cvbschannel");
  tcase_add_test(tests, the_seed_picks_the_noise);
  tcase_add_test(tests, the_meters_read_back_its_faults);
  return suite;
}

}  // namespace
}  // namespace cvbs::test

int main(int argc, char** argv) { return cvbs::test::run_suite(cvbs::test::cvbschannel_suite, argc, argv); }
