// The chain on a live source.
#include <fmt/core.h>

#include "harness.hpp"

namespace cvbs::test {
namespace {

using enum StandardId;

constexpr std::array live_standards{ntsc, pal};

double line_ns(StandardId standard) { return system_of(standard).line_us * 1e3; }

struct Latency {
  double reported_lines;
  double longest_lines;  ///< From a buffer's timestamp to the arrival of the input that released it.
};

Latency latency_of(StandardId standard, const std::string& launch, const Capture& source) {
  const Harness harness("cvbsparse format=f32le rate=17e6 standard=" + std::string(name_of(standard)) + " ! " + launch,
                        true);
  harness.begin("application/octet-stream");
  double longest_ns = -1;
  for (const Block& block : source.blocks({200})) {
    require_equal(harness.push({block}), GST_FLOW_OK);
    for (const BufferRef& buffer : harness.take()) {
      longest_ns = std::max(longest_ns, block.start_ns - start_ns(buffer));
    }
  }
  return {static_cast<double>(gst_harness_query_latency(harness.harness())) / line_ns(standard),
          longest_ns / line_ns(standard)};
}

GST_START_TEST(the_reported_latency_is_true_and_small) {
  const StandardId standard = live_standards.at(__i__);
  Capture source = capture(broadcast(standard, 3).wow(4, 30).tape(15));
  source.snow(0, 3000);
  const int lines = system_of(standard).lines;
  for (const auto& [launch, most_lines] : {std::pair{"sagclamp", 4},
                                           {"sagclamp ! jittermeasure ! genlock", 20},
                                           {"sagclamp ! genlock ! hphaselock", lines + 20},
                                           {"sagclamp ! genlock ! hphaselock ! chromasampler", lines + 20},
                                           {"sagclamp ! genlock ! chromasampler", lines + 20}}) {
    const Latency latency = latency_of(standard, launch, source);
    require_at_most(latency.reported_lines, most_lines) << launch;
    require_at_most(latency.longest_lines, latency.reported_lines) << launch;
    require_at_least(latency.longest_lines, latency.reported_lines - 5) << launch;
  }
}
GST_END_TEST

GST_START_TEST(free_runs_while_unplugged_and_locks_within_four_fields) {
  const StandardId standard = live_standards.at(__i__);
  Capture source = capture(broadcast(standard, 7).wow(2, 30));
  source.fill(0, source.time_us(4, 100), 0).cut(0, 12'345).noise(0.003);
  const double plugged_ns = source.time_us(4, 100) * 1e3;
  const double field_ns = line_ns(standard) * system_of(standard).lines / 2;
  Harness harness("sagclamp ! genlock ! hphaselock ! " + to_pictures, true);
  const Buffers pictures = harness.run(source);
  require_at_least(pictures.size(), 6U);
  require_below(start_ns(pictures[0]), line_ns(standard));
  require_near(start_ns(pictures[2]), start_ns(pictures[0]) + 4 * field_ns, 1e3);
  require_equal(picture_of(pictures[1]).mean(0, 100, 0, 720), 16);

  for (const MessageRef& field : harness.bus.take("genlock")) {
    const double after_ns = number(field, "timestamp") - plugged_ns;
    if (after_ns < -field_ns || after_ns > field_ns) {
      require_equal(field_text(gst_message_get_structure(field.get()), "locked"), after_ns > 0 ? "true" : "false");
    }
  }
  const BufferRef& first_whole = pictures[pictures.size() - 2];
  require_below(start_ns(first_whole), plugged_ns + 2 * field_ns);
  require_true(shows_bars(picture_of(first_whole), standard, {.band_rows = 4}));
}
GST_END_TEST

GST_START_TEST(a_stream_that_never_had_a_signal_is_no_error) {
  const StandardId standard = live_standards.at(__i__);
  Capture source = capture(broadcast(standard, 2));
  Harness harness("sagclamp ! jittermeasure ! genlock ! hphaselock", true);
  require_equal(harness.run(source.snow(0, source.length_us())).size(), 2U);
  require_equal(harness.bus.texts(), "");
}
GST_END_TEST

template <class T>
T property_of(const Harness& harness, const char* element, const char* name) {
  T value{};
  g_object_get(harness.element(element).get(), name, &value, nullptr);
  return value;
}

std::string alarms_of(const Harness& harness) {
  const std::unique_ptr<gchar*, void (*)(gchar**)> names(property_of<gchar**>(harness, "watch", "alarms"), g_strfreev);
  return gst::take_string(g_strjoinv(",", names.get()));
}

/// PAL bars from a card, 10 ms at a time, each stamped with the harness's clock as it arrives.
class Card {
 public:
  explicit Card(const std::string& launch)
      : harness("cvbsparse format=f32le rate=14e6 standard=pal ! " + launch, true) {
    harness.begin("application/octet-stream");
    for (const Block& block : capture(broadcast(pal, 4), 14e6).blocks()) {
      loop_.insert(loop_.end(), block.samples.begin(), block.samples.end());
    }
    loop_.resize(16 * piece);
  }

  /// They come so many ms apart.
  void deliver(int pieces, double apart_ms = 10) {
    for (int i = 0; i < pieces; ++i, ++sent_) {
      const auto* bytes = reinterpret_cast<const std::uint8_t*>(&loop_[sent_ % 16 * piece]);
      require_equal(harness.push(buffer_with({bytes, piece * sizeof(float)}, std::llround(now_ms_ * 1e6))),
                    GST_FLOW_OK);
      for (const BufferRef& buffer : harness.take()) {
        starts_ns.push_back(start_ns(buffer));
      }
      wait(apart_ms);
    }
  }
  void wait(double ms) {
    now_ms_ += ms;
    harness.pass_time(ms);
  }

  Harness harness;
  std::vector<double> starts_ns;

 private:
  static constexpr std::size_t piece = 140'000;
  std::vector<float> loop_;
  std::size_t sent_ = 0;
  double now_ms_ = 0;
};

GST_START_TEST(stalls_and_bursts_that_lose_no_sample_move_no_timestamp) {
  Card card("sagclamp ! genlock ! hphaselock");
  card.deliver(20);
  card.wait(300);
  card.deliver(40, 2.5);
  for (int burst = 0; burst < 3; ++burst) {
    card.wait(190);
    card.deliver(19, 0);
    card.deliver(1);
  }
  require_at_least(card.starts_ns.size(), 28U);
  for (std::size_t frame = 0; frame < card.starts_ns.size(); ++frame) {
    require_near(card.starts_ns[frame] - card.starts_ns[0], 40e6 * static_cast<double>(frame), 0.5e6) << frame;
  }
  require_equal(card.harness.bus.texts(GST_MESSAGE_WARNING), "");
}
GST_END_TEST

GST_START_TEST(a_source_that_stops_or_never_starts_is_an_alarm_until_it_is_back) {
  Card card("genlock name=lock ! hphaselock ! cvbsmonitor name=watch");
  card.wait(900);
  require_equal(alarms_of(card.harness), "");
  card.wait(600);
  require_equal(alarms_of(card.harness), "no-signal");
  for (int round = 0; round < 2; ++round) {
    card.deliver(16);
    card.wait(200);
    require_equal(alarms_of(card.harness), "");
    require_true(property_of<gboolean>(card.harness, "lock", "locked"));
    card.wait(300);
    require_equal(alarms_of(card.harness), "no-signal");
    require_false(property_of<gboolean>(card.harness, "lock", "locked"));
  }
  std::string said;
  for (const MessageRef& message : card.harness.bus.take("cvbsmonitor")) {
    said +=
        gst_structure_has_field(gst_message_get_structure(message.get()), "alarm") ? text(message, "active") + " " : "";
  }
  require_equal(said, "true false true false true ");
}
GST_END_TEST

GST_START_TEST(neither_a_slow_file_nor_a_stream_that_has_ended_is_an_alarm) {
  const Harness file("cvbsmonitor name=watch");
  file.pass_time(5000);
  require_equal(alarms_of(file), "");

  Card card("genlock ! hphaselock ! cvbsmonitor name=watch");
  card.deliver(16);
  card.harness.finish();
  card.wait(5000);
  require_equal(alarms_of(card.harness), "");
}
GST_END_TEST

GST_START_TEST(the_house_clock_keeps_its_rate_through_a_late_start_and_says_when_it_is_locked) {
  const gst::Ref<GstClock> steady(gst_test_clock_new());
  gst_system_clock_set_default(steady.get());
  {
    Card card("genlock name=lock provide-clock=true");
    const gst::Ref<GstClock> house(gst_element_provide_clock(card.harness.element("lock").get()));
    constexpr double piece_ns = 1e7 / 1.00005;
    GstClockTime at_three_seconds = 0;
    for (int piece = 0; piece <= 600; ++piece) {
      const double late_ns =
          std::max(piece * piece_ns + (piece < 150 ? 30e6 : 0), std::min(piece, 149) * piece_ns + 30e6);
      gst_test_clock_set_time(GST_TEST_CLOCK(steady.get()), std::llround(late_ns));
      card.deliver(1);
      if (piece == 300) {
        require_false(property_of<gboolean>(card.harness, "lock", "clock-locked"));
        at_three_seconds = gst_clock_get_time(house.get());
        require_near(static_cast<double>(at_three_seconds), 3e9, 1e6);
      }
    }
    require_near(static_cast<double>(gst_clock_get_time(house.get()) - at_three_seconds), 3e9, 6e4);
    require_true(property_of<gboolean>(card.harness, "lock", "clock-locked"));
    card.wait(1000);
    require_false(property_of<gboolean>(card.harness, "lock", "clock-locked"));
  }
  gst_system_clock_set_default(nullptr);
}
GST_END_TEST

GST_START_TEST(an_input_that_never_starts_is_lost_and_gets_bars) {
  Harness harness("framesync on-loss=bars ! video/x-cvbs,standard=pal ! " + to_pictures, true);
  const gst::Ref<GstTestClock> clock(gst_harness_get_testclock(harness.harness()));
  for (int frame = 0; frame < 15; ++frame) {
    require_true(gst_test_clock_crank(clock.get()));
    const BufferRef picture(gst_harness_pull(harness.harness()));
    require_near(picture_of(picture).mean(0, 100, 20, 60), frame >= 13 ? 235 : 16, 2) << frame;
  }
  const Messages said = harness.bus.take("framesync");
  require_equal(said.size(), 1U);
  require_equal(text(said[0], "event"), "input-lost");
}
GST_END_TEST

GST_START_TEST(a_tape_keeps_its_colour_and_timecode_between_processes) {
  const StandardId standard = live_standards.at(__i__);
  for (const std::string faults :
       {"wow-ns=6000 wow-frequency=30 flutter-ns=400 flutter-frequency=170 skew-ns=3000 noise=0.01", "speed-error=2500",
        "speed-error=-5000 wow-ns=3000 wow-frequency=30"}) {
    for (const std::string after : {"cvbsvbidec", "framesync ! cvbsvbidec"}) {
      const Context context(fmt::format("{} {}", faults, after));
      Pipeline pipeline(fmt::format(
          "videotestsrc num-buffers=4 pattern=solid-color foreground-color=0xFFBF0000 ! timecodestamper ! cvbsenc "
          "standard={} ! cvbsvbienc ! cvbschannel colour-under=true {} ! genlock ! hphaselock ! gdppay ! gdpdepay ! {} "
          "! {}",
          name_of(standard), faults, after, to_pictures));
      require_equal(pipeline.play(), "");
      // framesync may have shown a slow tape's first frame twice.
      require_near(timecodes_of(pipeline.buffers.at(1)).at(0), 1, after == "cvbsvbidec" ? 0 : 1);
      const Picture picture = picture_of(pipeline.buffers.at(1));
      for (int row = 20; row < 460; row += 11) {
        // Red at 75% (ITU-R BT.601).
        require_near(picture.mean(1, row, 500, 600), 100, 4) << row;
        require_near(picture.mean(2, row, 500, 600), 212, 4) << row;
      }
    }
  }
}
GST_END_TEST

Suite* live_suite() {
  const auto [suite, tests] = new_suite("live");
  tcase_add_loop_test(tests, the_reported_latency_is_true_and_small, 0, live_standards.size());
  tcase_add_loop_test(tests, free_runs_while_unplugged_and_locks_within_four_fields, 0, live_standards.size());
  tcase_add_loop_test(tests, a_stream_that_never_had_a_signal_is_no_error, 0, live_standards.size());
  tcase_add_test(tests, stalls_and_bursts_that_lose_no_sample_move_no_timestamp);
  tcase_add_test(tests, a_source_that_stops_or_never_starts_is_an_alarm_until_it_is_back);
  tcase_add_test(tests, neither_a_slow_file_nor_a_stream_that_has_ended_is_an_alarm);
  tcase_add_test(tests, the_house_clock_keeps_its_rate_through_a_late_start_and_says_when_it_is_locked);
  tcase_add_test(tests, an_input_that_never_starts_is_lost_and_gets_bars);
  tcase_add_loop_test(tests, a_tape_keeps_its_colour_and_timecode_between_processes, 0, live_standards.size());
  return suite;
}

}  // namespace
}  // namespace cvbs::test

int main(int argc, char** argv) { return cvbs::test::run_suite(cvbs::test::live_suite, argc, argv); }
