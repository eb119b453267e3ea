#include <glib/gstdio.h>

#include "harness.hpp"

namespace cvbs::test {
namespace {

using enum StandardId;

const std::string parse_u8 = "cvbsparse format=u8 rate=17e6 standard=pal";

std::vector<std::uint8_t> as_u8(const Capture& source, double gain = 80) {
  std::vector<std::uint8_t> bytes;
  bytes.reserve(source.samples.size());
  for (const float sample : source.samples) {
    bytes.push_back(std::lround(128 + gain * (sample - 0.3)));
  }
  return bytes;
}

void push_bytes(const Harness& harness, std::span<const std::uint8_t> bytes, std::size_t size = 4099) {
  for (std::size_t at = 0; at < bytes.size(); at += size) {
    require_equal(harness.push(buffer_with(bytes.subspan(at, std::min(size, bytes.size() - at)))), GST_FLOW_OK);
  }
}

Buffers parse(const Harness& harness, std::span<const std::uint8_t> bytes) {
  harness.begin("application/octet-stream", GST_FORMAT_BYTES);
  push_bytes(harness, bytes);
  return harness.finish();
}

GST_START_TEST(its_buffers_can_be_cut_and_changed_like_any_others) {
  const std::vector<std::uint8_t> bytes = as_u8(capture(broadcast(pal, 1)));
  Buffers parsed = parse(Harness(parse_u8), bytes);
  Buffers part;
  part.emplace_back(gst_buffer_copy_region(parsed.front().get(), GST_BUFFER_COPY_MEMORY, 400, 4000));
  part.front().reset(gst_buffer_copy_region(part.front().get(), GST_BUFFER_COPY_MEMORY, 40, 400));
  const std::vector<float> samples = samples_of(part);
  require_equal(samples.size(), 100U);
  for (std::size_t i = 0; i < samples.size(); ++i) {
    require_equal(samples[i], bytes[110 + i] / 128.0 - 1);
  }

  // The clamp must see what was written, and not the codes that the samples came from.
  for (const BufferRef& buffer : parsed) {
    const gst::Mapped mapped(buffer.get(), GST_MAP_READWRITE);
    const std::span values(reinterpret_cast<float*>(mapped.bytes().data()), mapped.bytes().size() / sizeof(float));
    scale(values.data(), 2, 0, values);
  }
  const Harness clamp("sagclamp");
  clamp.begin(StreamFormat{.standard = &standard_for(pal), .rate = {17'000'000, 1}});
  for (BufferRef& buffer : parsed) {
    require_equal(clamp.push(std::move(buffer)), GST_FLOW_OK);
  }
  const double doubled = std::ranges::max(samples_of(clamp.finish()));
  require_near(doubled, 2 * std::ranges::max(samples_of(parse(Harness(parse_u8 + " ! sagclamp"), bytes))), 1e-4);
}
GST_END_TEST

// A program may have only a few buffers, and wait for one to come back before it sends more.
GST_START_TEST(upstreams_memory_goes_back_at_once) {
  constexpr gsize size = 1 << 16;
  const std::vector<std::uint8_t> bytes = as_u8(capture(broadcast(pal, 6)));
  const Harness harness(parse_u8 + " ! sagclamp ! genlock ! " + to_pictures);
  harness.begin("application/octet-stream", GST_FORMAT_BYTES);
  std::vector<std::uint8_t> reused(size);
  for (std::size_t at = 0; at + size <= bytes.size(); at += size) {
    std::copy_n(&bytes[at], size, reused.begin());
    bool is_back = false;
    BufferRef buffer(gst_buffer_new_wrapped_full(GstMemoryFlags{}, reused.data(), size, 0, size, &is_back,
                                                 [](gpointer flag) { *static_cast<bool*>(flag) = true; }));
    require_equal(harness.push(std::move(buffer)), GST_FLOW_OK);
    require_true(is_back);
  }
  require_true(shows_bars(picture_of(harness.finish().at(4)), pal, {.codes = 2.5, .band_rows = 4}));
}
GST_END_TEST

GST_START_TEST(undoes_the_packer_in_every_format) {
  Capture source = capture(broadcast(pal, 1));
  source.samples.resize(source.samples.size() / 4 * 4);
  for (const auto& [format, bits] :
       {std::pair{"u8", 8}, {"s8", 8}, {"u16le", 16}, {"s16le", 16}, {"packed10", 10}, {"f32le", 23}}) {
    const std::string option = std::string(" format=") + format;
    const Buffers packed = Harness("cvbspack gain=0.5 offset=0.125" + option).run(source);
    const Buffers parsed = parse(Harness("cvbsparse rate=17e6 standard=pal" + option), bytes_of(packed));
    const std::vector<float> samples = samples_of(parsed);
    require_equal(samples.size(), source.samples.size()) << format;
    std::vector<double> errors;
    for (std::size_t i = 0; i < samples.size(); i += 7) {
      errors.push_back(samples[i] - 0.5 * source.samples[i]);
    }
    require_at_most(worst_error(errors, 0.125), 1.01 / (1 << bits)) << format;
    require_equal(start_ns(parsed.front()), 0);
    require_near(end_ns(parsed.back()), source.length_us() * 1e3, 1);
  }
}
GST_END_TEST

GST_START_TEST(turns_an_inverted_capture_over_and_says_so) {
  Harness harness(parse_u8 + " ! genlock ! " + to_pictures);
  const Buffers pictures = parse(harness, as_u8(capture(broadcast(pal, 1)).noise(0.005), -80));
  require_true(shows_bars(picture_of(pictures.at(0)), pal, {.codes = 2.5, .shift_ns = 12, .band_rows = 8}));
  const Messages found = harness.bus.take("cvbsparse");
  require_equal(found.size(), 1U);
  require_equal(field_text(gst_message_get_structure(found[0].get()), "polarity"), "inverted");
  require_equal(number(found[0], "rate"), 17e6);
}
GST_END_TEST

GST_START_TEST(starts_afresh_after_a_flush_or_a_stop) {
  const std::vector<std::uint8_t> bytes = as_u8(capture(broadcast(pal, 1)));
  const Harness harness(parse_u8);
  const std::vector<float> wanted = samples_of(parse(harness, bytes));
  harness.flush();
  harness.segment(17'000'000, GST_FORMAT_BYTES);
  push_bytes(harness, bytes);
  const Buffers flushed = harness.finish();
  require_true(samples_of(flushed) == wanted);
  require_equal(start_ns(flushed.at(0)), 1e9);
  harness.cycle();
  require_true(samples_of(parse(harness, bytes)) == wanted);
}
GST_END_TEST

GST_START_TEST(fills_lost_input_and_reports_it) {
  const std::vector<std::uint8_t> bytes = as_u8(capture(broadcast(pal, 2)));
  Harness harness(parse_u8);
  harness.begin("application/octet-stream");
  harness.push(buffer_with(std::span(bytes).first(850'000), 0));
  harness.send(gst_event_new_gap(50 * GST_MSECOND, 4 * GST_MSECOND));
  BufferRef rest = buffer_with(std::span(bytes).subspan(1'020'000), 60 * GST_MSECOND);
  GST_BUFFER_FLAG_SET(rest.get(), GST_BUFFER_FLAG_DISCONT);
  harness.push(std::move(rest));
  require_equal(samples_of(harness.finish()).size(), bytes.size());
  double lost_ns = 0;
  for (const MessageRef& message : harness.bus.take("cvbsparse")) {
    lost_ns += number(message, "duration");
  }
  require_equal(lost_ns, 10e6);
}
GST_END_TEST

GST_START_TEST(seeks_by_time_to_whole_frames) {
  const Capture source = capture(broadcast(pal, 6));
  const std::vector<std::uint8_t> bytes = as_u8(source);
  gchar* name = nullptr;
  g_close(g_file_open_tmp(nullptr, &name, nullptr), nullptr);
  const std::string path = gst::take_string(name);
  require_true(
      g_file_set_contents(path.c_str(), reinterpret_cast<const char*>(bytes.data()), std::ssize(bytes), nullptr));
  Pipeline pipeline("filesrc location=" + path + " ! " + parse_u8 + " ! sagclamp ! genlock ! hphaselock ! " +
                    to_pictures);
  pipeline.pause();
  g_remove(path.c_str());

  gint64 duration_ns = 0;
  require_true(gst_element_query_duration(pipeline.get(), GST_FORMAT_TIME, &duration_ns));
  require_near(static_cast<double>(duration_ns), source.length_us() * 1e3, 1);
  require_true(gst_element_seek_simple(pipeline.get(), GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, 170 * GST_MSECOND));
  require_equal(pipeline.play(), "");
  require_equal(pipeline.buffers.size(), 2U);
  require_near(start_ns(pipeline.buffers[0]), source.time_us(4, 1) * 1e3, 100);
  require_true(shows_bars(picture_of(pipeline.buffers[0]), pal, {.codes = 4, .shift_ns = 15, .band_rows = 8}));
}
GST_END_TEST

GST_START_TEST(refuses_what_cannot_be) {
  for (const auto& [options, reason] : {std::pair{"rate=44100", "44100"},
                                        {"rate=20e6 signal=y-pb-pr channels=2", "channel"},
                                        {"rate=20e6 timing=locked", "timing=locked"}}) {
    Harness harness(std::string("cvbsparse format=u8 standard=pal ") + options);
    harness.begin("application/octet-stream", GST_FORMAT_BYTES);
    require_equal(harness.push(buffer_with(std::vector<std::uint8_t>(600))), GST_FLOW_ERROR) << options;
    require_contains(harness.bus.texts(), reason) << harness.bus.texts();
  }
}
GST_END_TEST

GST_START_TEST(unstamped_bytes_take_the_running_time_of_their_arrival) {
  const Harness harness("cvbsparse is-live=true format=u8 rate=20e6 standard=pal");
  gst_harness_use_testclock(harness.harness());
  gst_harness_set_time(harness.harness(), 3 * GST_SECOND);
  harness.begin("application/octet-stream", GST_FORMAT_BYTES);
  harness.push(buffer_with(std::vector<std::uint8_t>(2000)));
  const Buffers buffers = harness.take();
  require_equal(buffers.size(), 1U);
  require_equal(start_ns(buffers[0]), 3e9);
  require_equal(end_ns(buffers[0]), 3e9 + 100e3);
}
GST_END_TEST

GST_START_TEST(a_live_jump_is_taken_up_and_jitter_is_not) {
  // What is made up of each by the end: all of lateness that stays, 2% of the time since for earliness, and none of a
  // little.
  for (const auto& [jump_ns, followed_ns, warning] :
       {std::tuple{500e6, 500e6, "jumped"}, {-300e6, -4e6, "went back"}, {10e6, 0.0, ""}}) {
    Harness harness(parse_u8, true);
    harness.begin("application/octet-stream");
    const std::vector<std::uint8_t> ten_ms(170'000);
    for (int i = 0; i < 40; ++i) {
      // One buffer is also 80 ms late, alone.
      harness.push(buffer_with(ten_ms, std::llround(1e9 + i * 10e6 + (i >= 20 ? jump_ns : 0) + (i == 5 ? 80e6 : 0))));
    }
    require_near(end_ns(harness.take().back()), 1.4e9 + followed_ns, 0.1e6) << jump_ns;
    const std::string warnings = harness.bus.texts(GST_MESSAGE_WARNING);
    require_equal(warnings.empty(), followed_ns == 0);
    require_contains(warnings, warning);
  }
}
GST_END_TEST

GST_START_TEST(events_and_metas_keep_their_place_among_bytes_of_unknown_format) {
  const std::vector<std::uint8_t> bytes = as_u8(capture(broadcast(pal, 4)).noise(0.005));
  const Harness harness("cvbsparse");
  harness.begin("application/octet-stream", GST_FORMAT_BYTES);
  push_bytes(harness, std::span(bytes).first(850'000));
  BufferRef rest = buffer_with(std::span(bytes).subspan(850'000));
  add_timecode(rest.get(), 7);
  harness.push(std::move(rest));
  int found = 0;
  for (const BufferRef& buffer : harness.finish()) {
    if (!timecodes_of(buffer).empty()) {
      ++found;
      require_at_most(static_cast<double>(GST_BUFFER_OFFSET(buffer.get())), 850'000);
      require_above(static_cast<double>(GST_BUFFER_OFFSET_END(buffer.get())), 850'000);
    }
  }
  require_equal(found, 1);
}
GST_END_TEST

GST_START_TEST(a_segment_is_matched_to_its_seek_by_number) {
  const Harness harness(parse_u8);
  parse(harness, as_u8(capture(broadcast(pal, 1))));
  const auto seek = [&](GstClockTime start) {
    GstEvent* event = gst_event_new_seek(1, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, GST_SEEK_TYPE_SET,
                                         static_cast<gint64>(start), GST_SEEK_TYPE_SET, -1);
    const guint32 seqnum = gst_event_get_seqnum(event);
    const guint before = gst_harness_upstream_events_received(harness.harness());
    require_true(gst_harness_push_upstream_event(harness.harness(), gst_event_ref(event)));
    require_true(gst_harness_push_upstream_event(harness.harness(), event));
    require_equal(gst_harness_upstream_events_received(harness.harness()), before + 1) << "a copy is not sought again";
    return seqnum;
  };
  for (const auto& [seqnum, start] :
       {std::pair{seek(GST_SECOND), GST_SECOND}, {seek(2 * GST_SECOND), 2 * GST_SECOND}}) {
    harness.flush();
    GstSegment segment;
    gst_segment_init(&segment, GST_FORMAT_BYTES);
    GstEvent* answer = gst_event_new_segment(&segment);
    gst_event_set_seqnum(answer, seqnum);
    harness.send(answer);
    const gst::EventRef sent(gst_pad_get_sticky_event(harness.harness()->sinkpad, GST_EVENT_SEGMENT, 0));
    gst_event_copy_segment(sent.get(), &segment);
    require_equal(segment.start, static_cast<guint64>(start));
    require_equal(gst_event_get_seqnum(sent.get()), seqnum);
  }
}
GST_END_TEST

GST_START_TEST(seeks_from_the_end_and_changes_rate_at_once_but_never_runs_backwards) {
  const Folder folder;
  Pipeline pipeline("filesrc location=" + folder.made("c.s16", pal_capture) + " ! cvbsparse");
  pipeline.pause();
  require_false(pipeline.seek(GST_SEEK_FLAG_FLUSH, 0, 200, -1));
  require_true(gst_element_seek(pipeline.get(), 1, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, GST_SEEK_TYPE_END,
                                -100 * GST_MSECOND, GST_SEEK_TYPE_NONE, 0));
  pipeline.pause();
  require_true(pipeline.seek(GST_SEEK_FLAG_INSTANT_RATE_CHANGE, std::nullopt, std::nullopt, 2));
  require_true(pipeline.bus.wait(GST_MESSAGE_ANY) != nullptr);
  require_equal(pipeline.play(), "");
  require_at_most(start_ns(pipeline.buffers.front()), 300e6);
  require_above(end_ns(pipeline.buffers.front()), 300e6);
}
GST_END_TEST

GST_START_TEST(stops_reading_where_upstream_would_go_on) {
  const Folder folder;
  Pipeline pipeline("filesrc location=" + folder.made("c.s16", pal_capture) + " ! typefind ! cvbsparse name=parse");
  pipeline.pause();
  require_true(pipeline.seek(GST_SEEK_FLAG_FLUSH, 0, 80));
  require_equal(pipeline.play(), "");
  gint64 read_ns = 0;
  const gst::Ref<GstElement> parser(gst_bin_get_by_name(GST_BIN(pipeline.get()), "parse"));
  require_true(gst_element_query_position(parser.get(), GST_FORMAT_TIME, &read_ns));
  require_near(static_cast<double>(read_ns), 160e6, 35e6);
}
GST_END_TEST

GST_START_TEST(joined_files_follow_each_other_with_no_hole) {
  const Folder folder;
  const std::string source = "filesrc location=" + folder.made("c.s16", pal_capture) + " ! join. ";
  Pipeline pipeline(source + source + "concat name=join ! cvbsparse");
  require_equal(pipeline.play(), "");
  require_true(std::ranges::is_sorted(pipeline.running_ns));
  require_near(pipeline.running_ns.back() + end_ns(pipeline.buffers.back()) - start_ns(pipeline.buffers.back()), 800e6,
               1e6);
}
GST_END_TEST

Suite* cvbsparse_suite() {
  const auto [suite, tests] = new_suite("cvbsparse");
  tcase_add_test(tests, undoes_the_packer_in_every_format);
  tcase_add_test(tests, its_buffers_can_be_cut_and_changed_like_any_others);
  tcase_add_test(tests, upstreams_memory_goes_back_at_once);
  tcase_add_test(tests, turns_an_inverted_capture_over_and_says_so);
  tcase_add_test(tests, starts_afresh_after_a_flush_or_a_stop);
  tcase_add_test(tests, fills_lost_input_and_reports_it);
  tcase_add_test(tests, seeks_by_time_to_whole_frames);
  tcase_add_test(tests, refuses_what_cannot_be);
  tcase_add_test(tests, unstamped_bytes_take_the_running_time_of_their_arrival);
  tcase_add_test(tests, a_live_jump_is_taken_up_and_jitter_is_not);
  tcase_add_test(tests, events_and_metas_keep_their_place_among_bytes_of_unknown_format);
  tcase_add_test(tests, a_segment_is_matched_to_its_seek_by_number);
  tcase_add_test(tests, seeks_from_the_end_and_changes_rate_at_once_but_never_runs_backwards);
  tcase_add_test(tests, stops_reading_where_upstream_would_go_on);
  tcase_add_test(tests, joined_files_follow_each_other_with_no_hole);
  return suite;
}

}  // namespace
}  // namespace cvbs::test

int main(int argc, char** argv) { return cvbs::test::run_suite(cvbs::test::cvbsparse_suite, argc, argv); }
