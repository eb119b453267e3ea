#include "harness.hpp"

namespace cvbs::test {
namespace {

using enum StandardId;

GST_START_TEST(the_reset_signal_clears_the_held_peak) {
  Script script = broadcast(ntsc, 3);
  script.at(0, 100).extra_us = 0.2;
  const Capture source = capture(script);
  const std::vector<Block> blocks = source.blocks({1'200'000});
  Harness harness("jittermeasure name=meter interval=20000000");
  harness.begin(source.format);
  harness.push({blocks[0]});
  require_near(number(harness.bus.take("jittermeasure").at(2), "peak-hold"), 200, 5);
  g_signal_emit_by_name(harness.element("meter").get(), "reset");
  harness.push({blocks[1]});
  require_below(number(harness.bus.take("jittermeasure").at(0), "peak-hold"), 5);
}
GST_END_TEST

Suite* jittermeasure_suite() {
  const auto [suite, tests] = new_suite("jittermeasure");
  tcase_add_test(tests, the_reset_signal_clears_the_held_peak);
  return suite;
}

}  // namespace
}  // namespace cvbs::test

int main(int argc, char** argv) { return cvbs::test::run_suite(cvbs::test::jittermeasure_suite, argc, argv); }
