#include "harness.hpp"

namespace cvbs::test {
namespace {

using enum StandardId;

GST_START_TEST(the_line_counter_says_that_the_signal_was_lost) {
  const std::vector<Block> blocks = decode(capture(broadcast(ntsc, 2))).locked.blocks;
  Harness harness("hphaselock");
  harness.begin(StreamFormat::on_grid(standard_for(ntsc), Timing::locked));
  harness.push({blocks.begin(), blocks.begin() + 12});
  harness.send(gst_event_new_gap(gst::clock_time(blocks[12].start_ns),
                                 gst::clock_time(blocks[15].start_ns - blocks[12].start_ns)));
  harness.push({blocks.begin() + 15, blocks.end()});
  harness.finish();
  std::string events;
  for (const MessageRef& message : harness.bus.take("hphaselock")) {
    events += field_text(gst_message_get_structure(message.get()), "event") + " ";
  }
  require_equal(events, "lock lost lock ");
}
GST_END_TEST

GST_START_TEST(free_samples_are_locked_first) {
  const Capture source = capture(broadcast(ntsc, 2).wow(2, 30));
  require_true(bytes_of(Harness("hphaselock").run(source)) == bytes_of(Harness("genlock ! hphaselock").run(source)));
}
GST_END_TEST

GST_START_TEST(a_refused_setting_stays_harmless_through_a_flush_but_not_a_stop) {
  const std::vector<Block> blocks = decode(capture(broadcast(ntsc, 2))).locked.blocks;
  const StreamFormat format = StreamFormat::on_grid(standard_for(ntsc), Timing::locked);
  Harness harness("hphaselock name=counter");
  harness.begin(format);
  harness.set("counter", "confirm-lines", "2");
  for (int round = 0; round < 2; ++round) {
    require_equal(harness.push(blocks), GST_FLOW_OK);
    require_equal(harness.finish().size(), 2U);
    harness.flush();
    harness.segment(0);
  }
  require_equal(harness.bus.texts(), "");
  require_equal(std::ranges::count(harness.bus.texts(GST_MESSAGE_WARNING), '\n'), 1);
  harness.cycle();
  harness.begin(format);
  require_contains(harness.bus.texts(), "twice hold-lines");
}
GST_END_TEST

Suite* hphaselock_suite() {
  const auto [suite, tests] = new_suite("hphaselock");
  tcase_add_test(tests, the_line_counter_says_that_the_signal_was_lost);
  tcase_add_test(tests, free_samples_are_locked_first);
  tcase_add_test(tests, a_refused_setting_stays_harmless_through_a_flush_but_not_a_stop);
  return suite;
}

}  // namespace
}  // namespace cvbs::test

int main(int argc, char** argv) { return cvbs::test::run_suite(cvbs::test::hphaselock_suite, argc, argv); }
