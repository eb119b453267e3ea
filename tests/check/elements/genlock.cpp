#include <gst/check/gsttestclock.h>

#include "harness.hpp"

namespace cvbs::test {
namespace {

using enum StandardId;

GST_START_TEST(can_be_thinned_or_switched_off) {
  Harness harness("sagclamp post-messages=false ! genlock interval=40000000");
  harness.run(capture(broadcast(pal, 3), 14e6));
  require_true(harness.bus.take("sagclamp").empty());
  const Messages fields = harness.bus.take("genlock");
  require_equal(fields.size(), 4U);
  require_near(number(fields[2], "timestamp") - number(fields[1], "timestamp"), 40e6, 1e3);
}
GST_END_TEST

GST_START_TEST(messages_come_with_the_samples_that_they_speak_of) {
  const Capture source = capture(broadcast(pal, 5), 14e6);
  Harness harness("genlock interval=40000000");
  harness.begin(source.format);
  double reached_ns = 0;
  int messages = 0;
  for (const Block& block : source.blocks()) {
    harness.push({block});
    for (const MessageRef& message : harness.bus.take("genlock")) {
      ++messages;
      require_at_most(reached_ns, number(message, "timestamp") + number(message, "duration") + 2.5e6);
    }
    for (const BufferRef& buffer : harness.take()) {
      reached_ns = end_ns(buffer);
    }
  }
  require_at_least(messages, 5);
}
GST_END_TEST

GST_START_TEST(the_log_says_why_lock_was_lost) {
  Capture source = capture(broadcast(pal, 4), 14e6);
  source.fill(source.time_us(2, 100), source.time_us(2, 200), 0);
  const Log log("genlock", GST_LEVEL_DEBUG);
  Harness("genlock").run(source);
  require_equal(log.count("line 115: lock lost: 16 lines had no pulse"), 1) << log.lines;
  require_equal(log.count("locked to a train"), 2);
  require_equal(log.count("from due"), 0);
}
GST_END_TEST

GST_START_TEST(the_trace_has_every_line) {
  const Log log("genlock", GST_LEVEL_TRACE);
  Harness("genlock").run(capture(broadcast(pal, 2), 14e6));
  require_at_least(log.count("from due"), 1250);
  require_at_least(log.count("degrees at 0H"), 1250);
}
GST_END_TEST

GST_START_TEST(each_error_names_the_line_that_found_it) {
  Capture snow = capture(broadcast(ntsc, 1));
  Harness harness("genlock");
  harness.run(snow.snow(0, snow.length_us()));
  gchar* debug = nullptr;
  gst_message_parse_error(harness.bus.wait(GST_MESSAGE_ERROR).get(), nullptr, &debug);
  require_contains(gst::take_string(debug), "signal_filter.cpp");
}
GST_END_TEST

GST_START_TEST(the_installed_header_reads_the_lines_and_the_damage) {
  Capture source = capture(broadcast(pal, 1));
  source.fill(source.time_us(0, 100) + 20, source.time_us(0, 100) + 25, -0.6F);
  const Buffers frames = Harness("genlock ! hphaselock").run(source);
  gsize count = 0;
  const GstCvbsLine* lines = gst_buffer_get_cvbs_lines(frames.at(0).get(), &count);
  require_equal(count, 625U);
  require_equal(lines[99].number, 100);
  require_near(lines[99].zero_h, 99 * 709'379.0 / 625, 1);
  require_near(lines[99].burst_amplitude, 1.5 / 7, 0.005);
  require_true(lines[99].flags & GST_CVBS_LINE_BURST_LOCKED);
  const GstCvbsDamage* damage = gst_buffer_get_cvbs_damage(frames.at(0).get(), &count);
  require_equal(count, 1U);
  require_near(damage->first, lines[99].zero_h + 20 * 17.734, 10);
}
GST_END_TEST

GST_START_TEST(its_clock_takes_a_live_signals_rate_and_coasts_through_its_loss) {
  const gst::Ref<GstClock> steady(gst_test_clock_new());
  gst_system_clock_set_default(steady.get());
  {
    const Harness harness("genlock name=lock provide-clock=true deghost=false", true);
    const gst::Ref<GstClock> clock(gst_element_provide_clock(harness.element("lock").get()));
    const auto is_locked = [&] {
      gboolean locked = FALSE;
      g_object_get(harness.element("lock").get(), "locked", &locked, nullptr);
      return locked != FALSE;
    };
    const StreamFormat format = StreamFormat::on_grid(standard_for(StandardId::ntsc), Timing::locked);
    Pipeline house("cvbstestsrc pattern=black num-buffers=2");
    require_equal(house.play(), "");
    harness.begin(format);
    // The house is 2000 ppm fast, so that a few seconds show it.
    const double frame_ns = format.scan().frame_ns();
    int sent = 0;
    const auto rate_over = [&](int frames, bool with_signal) {
      const GstClockTime first = gst_clock_get_time(clock.get());
      for (const int last = sent + frames; sent < last; ++sent) {
        gst_test_clock_set_time(GST_TEST_CLOCK(steady.get()), gst::clock_time((sent + 1) * frame_ns / 1.002));
        BufferRef frame(gst_buffer_copy(house.buffers[sent % 2].get()));
        gst::stamp(frame.get(), sent * frame_ns, (sent + 1) * frame_ns);
        if (with_signal) {
          harness.push(std::move(frame));
        } else {
          harness.send(gst_event_new_gap(GST_BUFFER_PTS(frame.get()), GST_BUFFER_DURATION(frame.get())));
        }
        harness.take();
      }
      return static_cast<double>(gst_clock_get_time(clock.get()) - first) / (frames * frame_ns);
    };
    rate_over(300, true);
    require_true(is_locked());
    require_near(rate_over(30, true), 1, 2e-4);
    require_near(rate_over(60, false), 1, 2e-4);
    require_false(is_locked());
  }
  gst_system_clock_set_default(nullptr);
}
GST_END_TEST

Suite* genlock_suite() {
  const auto [suite, tests] = new_suite("genlock");
  tcase_add_test(tests, can_be_thinned_or_switched_off);
  tcase_add_test(tests, messages_come_with_the_samples_that_they_speak_of);
  tcase_add_test(tests, the_log_says_why_lock_was_lost);
  tcase_add_test(tests, the_trace_has_every_line);
  tcase_add_test(tests, each_error_names_the_line_that_found_it);
  tcase_add_test(tests, the_installed_header_reads_the_lines_and_the_damage);
  tcase_add_test(tests, its_clock_takes_a_live_signals_rate_and_coasts_through_its_loss);
  return suite;
}

}  // namespace
}  // namespace cvbs::test

int main(int argc, char** argv) { return cvbs::test::run_suite(cvbs::test::genlock_suite, argc, argv); }
