// The chain on a live source.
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

Suite* live_suite() {
  const auto [suite, tests] = new_suite("live");
  tcase_add_loop_test(tests, the_reported_latency_is_true_and_small, 0, live_standards.size());
  tcase_add_loop_test(tests, free_runs_while_unplugged_and_locks_within_four_fields, 0, live_standards.size());
  tcase_add_loop_test(tests, a_stream_that_never_had_a_signal_is_no_error, 0, live_standards.size());
  return suite;
}

}  // namespace
}  // namespace cvbs::test

int main(int argc, char** argv) { return cvbs::test::run_suite(cvbs::test::live_suite, argc, argv); }
