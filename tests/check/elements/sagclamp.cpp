#include "harness.hpp"

namespace cvbs::test {
namespace {

using enum StandardId;

GST_START_TEST(a_bad_combination_while_playing_warns_and_the_stream_goes_on) {
  const Capture source = capture(broadcast(ntsc, 2));
  const std::vector<Block> blocks = source.blocks({900'000});
  Harness harness("sagclamp name=clamp");
  harness.begin(source.format);
  harness.push({blocks[0]});
  harness.set("clamp", "large-gain", "0.1");
  require_equal(harness.push({blocks[1]}), GST_FLOW_OK);
  require_contains(harness.bus.texts(GST_MESSAGE_WARNING), "small-gain");
  require_equal(samples_of(harness.finish()).size(), source.samples.size());
}
GST_END_TEST

GST_START_TEST(a_refused_value_is_used_once_another_change_mends_it) {
  const Capture source = capture(broadcast(ntsc, 2));
  const std::vector<Block> blocks = source.blocks({400'000});
  Harness harness("sagclamp name=clamp");
  harness.begin(source.format);
  harness.set("clamp", "large-gain", "0.1");
  harness.set("clamp", "level", "0.5");
  harness.push({blocks[0]});
  harness.set("clamp", "small-gain", "0.05");
  harness.push({blocks.begin() + 1, blocks.end()});
  const std::vector<float> samples = samples_of(harness.finish());
  require_near(samples.back() - source.samples.back(), 0.5, 0.01);
  require_equal(harness.bus.texts(), "");
}
GST_END_TEST

Suite* sagclamp_suite() {
  const auto [suite, tests] = new_suite("sagclamp");
  tcase_add_test(tests, a_bad_combination_while_playing_warns_and_the_stream_goes_on);
  tcase_add_test(tests, a_refused_value_is_used_once_another_change_mends_it);
  return suite;
}

}  // namespace
}  // namespace cvbs::test

int main(int argc, char** argv) { return cvbs::test::run_suite(cvbs::test::sagclamp_suite, argc, argv); }
