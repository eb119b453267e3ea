// What every element does at the end of a stream, a flush, a gap, new caps and a change of state, and with
// events and metas that are not its own.
#include <algorithm>
#include <cstring>
#include <map>

#include "harness.hpp"

namespace cvbs::test {
namespace {

using enum StandardId;

struct Stream {
  std::string caps;
  std::vector<Block> blocks;
};

/// An element with one pad each way, between test pads.
struct Subject {
  const char* name;
  std::optional<Timing> timing;  ///< The loosest that it takes; none for pictures.

  [[nodiscard]] Stream stream(StandardId standard, int frames, double from_ns = 0) const {
    const Capture source = capture(broadcast(standard, frames), 14e6);
    const auto text_of = [](const StreamFormat& format) {
      return gst::take_string(gst_caps_to_string(gst::caps_of(format).get()));
    };
    if (timing == Timing::free) {
      return {text_of(source.format), source.blocks({1 << 14}, from_ns)};
    }
    const Decoded decoded = decode(source.format, source.blocks({1 << 14}, from_ns));
    if (timing) {
      return {text_of(StreamFormat::on_grid(standard_for(standard), *timing)),
              (timing == Timing::locked ? decoded.locked : decoded.framed).blocks};
    }
    Stream pictures{std::string("video/x-raw,format=Y444_16LE,width=720,") +
                        (standard == pal ? "height=576,framerate=25/1" : "height=480,framerate=30000/1001") +
                        (std::string_view(name) == "cvbsdeinterlace" ? ",interlace-mode=interleaved" : ""),
                    {}};
    for (const Picture& picture : decoded.pictures) {
      WritableBlock words(picture.codes.size() / 2);
      std::memcpy(words.samples.data(), picture.codes.data(), words.samples.size_bytes());
      pictures.blocks.push_back(words.finish(picture.start_ns, picture.end_ns));
    }
    return pictures;
  }

  /// What a fresh element makes of the stream.
  [[nodiscard]] Buffers whole(const Stream& input) const {
    const Harness fresh(name);
    fresh.begin(input.caps);
    fresh.push(input.blocks);
    return fresh.finish();
  }
};

constexpr auto subjects = std::to_array<Subject>({{"sagclamp", Timing::free},
                                                  {"sagclamp", Timing::framed},
                                                  {"jittermeasure", Timing::free},
                                                  {"genlock", Timing::free},
                                                  {"hphaselock", Timing::locked},
                                                  {"chromasampler", Timing::framed},
                                                  {"chromasampler comb=3d denoise=true", Timing::locked},
                                                  {"chromasampler n-threads=3", Timing::framed},
                                                  {"cvbschannel", Timing::framed},
                                                  {"cvbspack", Timing::free},
                                                  {"vitsinsert", Timing::framed},
                                                  {"vitsmeasure", Timing::framed},
                                                  {"cvbsscope", Timing::framed},
                                                  {"cvbsmonitor", Timing::framed},
                                                  {"cvbsvbidec", Timing::framed},
                                                  {"cvbsvbienc", Timing::framed},
                                                  {"cvbscontinuity fill=false", Timing::framed},
                                                  {"cvbsdeinterlace", std::nullopt},
                                                  {"cvbsview", std::nullopt},
                                                  {"cvbsenc", std::nullopt}});

void require_same(const Buffers& found, const Buffers& wanted) {
  require_false(found.empty());
  require_false(wanted.empty());
  require_true(bytes_of(found) == bytes_of(wanted));
  require_equal(start_ns(found.front()), start_ns(wanted.front()));
  require_true(GST_BUFFER_IS_DISCONT(found.front().get()));
}

void require_unbroken(const Buffers& buffers, const Stream& input) {
  require_false(buffers.empty());
  constexpr double part_frames_ns = 25 * 64e3;
  require_near(start_ns(buffers.front()), input.blocks.front().start_ns, part_frames_ns);
  require_near(end_ns(buffers.back()), input.blocks.back().end_ns, part_frames_ns);
  for (std::size_t i = 1; i < buffers.size(); ++i) {
    require_near(start_ns(buffers[i]), end_ns(buffers[i - 1]), 500) << i;
  }
}

/// Notes how many buffers had come out before each event.
class Arrivals {
 public:
  explicit Arrivals(const Harness& harness) : harness_(harness.harness()) {
    constexpr auto note = [](GstPad*, GstPadProbeInfo* info, gpointer data) {
      auto& self = *static_cast<Arrivals*>(data);
      self.counts_[GST_EVENT_TYPE(GST_PAD_PROBE_INFO_EVENT(info))] = gst_harness_buffers_received(self.harness_);
      return GST_PAD_PROBE_OK;
    };
    probe_ = gst_pad_add_probe(harness_->sinkpad, GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, note, this, nullptr);
  }
  ~Arrivals() { gst_pad_remove_probe(harness_->sinkpad, probe_); }
  Arrivals(const Arrivals&) = delete;
  Arrivals& operator=(const Arrivals&) = delete;

  /// For the last of its type.
  [[nodiscard]] std::size_t buffers_before(GstEventType type) const { return counts_.at(type); }

 private:
  GstHarness* harness_;
  gulong probe_;
  std::map<GstEventType, std::size_t> counts_;
};

GST_START_TEST(end_of_stream_drains_everything) {
  const Subject& subject = subjects.at(__i__);
  const Context name(subject.name);
  Harness bench(subject.name);
  const Stream input = subject.stream(ntsc, 2);
  bench.begin(input.caps);
  require_equal(bench.push(input.blocks), GST_FLOW_OK);
  require_unbroken(bench.finish(), input);
  require_equal(bench.take_events(),
                (std::vector{GST_EVENT_STREAM_START, GST_EVENT_CAPS, GST_EVENT_SEGMENT, GST_EVENT_EOS}));
  require_equal(bench.bus.texts(), "");
}
GST_END_TEST

GST_START_TEST(an_empty_stream_just_ends) {
  const Subject& subject = subjects.at(__i__);
  const Context name(subject.name);
  Harness bench(subject.name);
  bench.begin(subject.stream(pal, 1).caps);
  require_true(bench.finish().empty());
  require_equal(bench.take_events().back(), GST_EVENT_EOS);
  require_equal(bench.bus.texts(), "");
}
GST_END_TEST

GST_START_TEST(a_flush_forgets_everything) {
  const Subject& subject = subjects.at(__i__);
  const Context name(subject.name);
  Harness bench(subject.name);
  const Stream before = subject.stream(ntsc, 2);
  const Stream after = subject.stream(ntsc, 1, 7e9);
  bench.begin(before.caps);
  bench.push(before.blocks);
  bench.take();
  bench.flush();
  require_true(bench.take().empty());
  bench.segment(7 * GST_SECOND);
  bench.push(after.blocks);
  require_same(bench.finish(), subject.whole(after));
  require_equal(bench.bus.texts(), "");
}
GST_END_TEST

GST_START_TEST(a_new_segment_or_new_caps_drain_and_start_afresh) {
  const Subject& subject = subjects.at(__i__);
  const Context name(subject.name);
  Harness bench(subject.name);
  const Stream first = subject.stream(ntsc, 1);
  const Stream second = subject.stream(ntsc, 1, 1e9);
  const Stream third = subject.stream(pal, 1, 2e9);
  bench.begin(first.caps);
  bench.push(first.blocks);
  bench.segment(GST_SECOND);
  require_same(bench.take(), subject.whole(first));
  bench.push(second.blocks);
  bench.send(gst_event_new_caps(gst::CapsRef(gst_caps_from_string(third.caps.c_str())).get()));
  require_same(bench.take(), subject.whole(second));
  bench.push(third.blocks);
  require_same(bench.finish(), subject.whole(third));
  require_equal(bench.bus.texts(), "");
}
GST_END_TEST

GST_START_TEST(works_again_after_stopping) {
  const Subject& subject = subjects.at(__i__);
  const Context name(subject.name);
  Harness bench(subject.name);
  const Stream input = subject.stream(pal, 1);
  const Buffers wanted = subject.whole(input);
  const Stream abandoned = subject.stream(ntsc, 1);
  bench.begin(abandoned.caps);
  bench.push(abandoned.blocks);
  for (int round = 0; round < 2; ++round) {
    bench.take();
    bench.cycle();
    bench.begin(input.caps);
    bench.push(input.blocks);
    require_same(bench.finish(), wanted);
  }
  require_equal(bench.bus.texts(), "");
}
GST_END_TEST

GST_START_TEST(gaps_and_forward_jumps_are_filled) {
  const Subject& subject = subjects.at(__i__);
  const Context name(subject.name);
  Harness bench(subject.name);
  const Stream input = subject.stream(ntsc, 4);
  const std::size_t first = input.blocks.size() * 3 / 8;
  const std::size_t end = input.blocks.size() * 3 / 4;
  for (const bool announced : {true, false}) {
    const Context context(announced ? "GAP" : "DISCONT");
    bench.cycle();
    bench.begin(input.caps);
    for (std::size_t i = 0; i < input.blocks.size(); ++i) {
      BufferRef buffer = gst::buffer_of(input.blocks[i]);
      if (i == end && !announced) {
        GST_BUFFER_FLAG_SET(buffer.get(), GST_BUFFER_FLAG_DISCONT);
      }
      if (i < first || i >= end) {
        require_equal(bench.push(std::move(buffer)), GST_FLOW_OK);
      } else if (announced) {
        bench.send(gst_event_new_gap(GST_BUFFER_PTS(buffer.get()), GST_BUFFER_DURATION(buffer.get())));
      }
    }
    require_unbroken(bench.finish(), input);
  }
  require_equal(bench.bus.texts(), "");
}
GST_END_TEST

GST_START_TEST(a_gap_of_days_is_refused_at_once) {
  const Subject& subject = subjects.at(__i__);
  const Context name(subject.name);
  const Stream input = subject.stream(ntsc, 1);
  Harness harness(subject.name);
  harness.begin(input.caps);
  harness.push(input.blocks);
  harness.send(gst_event_new_gap(GST_SECOND, GST_SECOND * 3600 * 48));
  require_contains(harness.bus.texts(), "48 hours");
}
GST_END_TEST

GST_START_TEST(timestamps_a_day_in_keep_every_nanosecond) {
  const Subject& subject = subjects.at(__i__);
  const Context name(subject.name);
  Harness bench(subject.name);
  constexpr GstClockTime day = GST_SECOND * 3600 * 24;
  const Stream input = subject.stream(pal, 2);
  bench.begin(input.caps);
  for (const Block& block : input.blocks) {
    BufferRef buffer = gst::buffer_of(block);
    GST_BUFFER_PTS(buffer.get()) += day;
    bench.push(std::move(buffer));
  }
  const Buffers late = bench.finish();
  const Buffers early = subject.whole(input);
  require_equal(late.size(), early.size());
  require_true(bytes_of(late) == bytes_of(early));
  require_near(start_ns(late.back()) - static_cast<double>(day), start_ns(early.back()), 1);
  require_equal(bench.bus.texts(), "");
}
GST_END_TEST

GST_START_TEST(a_buffer_of_the_wrong_size_is_an_error_that_a_flush_clears) {
  const Subject& subject = subjects.at(__i__);
  const Context name(subject.name);
  const Stream input = subject.stream(ntsc, 1);
  Harness harness(subject.name);
  harness.begin(input.caps);
  require_equal(harness.push(buffer_with(std::vector<std::uint8_t>(7))), GST_FLOW_ERROR);
  require_contains(harness.bus.texts(), "7 bytes");
  harness.flush();
  harness.segment(0);
  harness.push(input.blocks);
  require_same(harness.finish(), subject.whole(input));
}
GST_END_TEST

GST_START_TEST(an_event_leaves_where_it_came_and_a_new_stream_waits_for_the_old) {
  const Subject& subject = subjects.at(__i__);
  const Context name(subject.name);
  const Stream input = subject.stream(pal, 4);
  const Harness bench(subject.name);
  const Arrivals arrivals(bench);
  bench.begin(input.caps);
  const auto middle = std::ranges::find_if(input.blocks, [](const Block& block) { return block.start_ns > 79e6; });
  bench.push({input.blocks.begin(), middle});
  bench.send(gst_event_new_custom(GST_EVENT_CUSTOM_DOWNSTREAM, gst_structure_new_empty("mark")));
  bench.push({middle, input.blocks.end()});
  bench.send(gst_event_new_stream_start("next"));
  const Buffers out = bench.take();
  require_same(out, subject.whole(input));
  require_equal(arrivals.buffers_before(GST_EVENT_STREAM_START), out.size());
  const std::size_t before = arrivals.buffers_before(GST_EVENT_CUSTOM_DOWNSTREAM);
  require_below(start_ns(out.at(before - 1)), middle->start_ns);
  require_above(end_ns(out.at(before)), middle->start_ns);
}
GST_END_TEST

GST_START_TEST(a_meta_leaves_once_with_its_own_time) {
  const Subject& subject = subjects.at(__i__);
  const Context name(subject.name);
  const Stream input = subject.stream(pal, 3);
  const Harness bench(subject.name);
  bench.begin(input.caps);
  const auto marked = std::ranges::find_if(input.blocks, [](const Block& block) { return block.end_ns > 50e6; });
  for (const Block& block : input.blocks) {
    BufferRef buffer = gst::buffer_of(block);
    if (&block == &*marked) {
      add_timecode(buffer.get(), 9);
    }
    bench.push(std::move(buffer));
  }
  std::vector<int> found;
  for (const BufferRef& buffer : bench.finish()) {
    for (const int frames : timecodes_of(buffer)) {
      found.push_back(frames);
      require_below(start_ns(buffer), marked->end_ns);
      require_above(end_ns(buffer), marked->start_ns);
    }
  }
  require_equal(found, std::vector{9});
}
GST_END_TEST

GST_START_TEST(a_flush_drops_the_events_that_wait_but_keeps_a_tag) {
  const Subject& subject = subjects.at(__i__);
  const Context name(subject.name);
  const Stream input = subject.stream(pal, 1);
  const Harness bench(subject.name);
  bench.begin(input.caps);
  bench.push({input.blocks.front()});
  bench.send(gst_event_new_tag(gst_tag_list_new(GST_TAG_TITLE, "kept", nullptr)));
  bench.send(gst_event_new_custom(GST_EVENT_CUSTOM_DOWNSTREAM, gst_structure_new_empty("stale")));
  bench.flush();
  bench.segment(0);
  bench.push(input.blocks);
  bench.finish();
  const std::vector<GstEventType> events = bench.take_events();
  require_equal(std::ranges::count(events, GST_EVENT_TAG), 1);
  require_equal(std::count(std::ranges::find(events, GST_EVENT_FLUSH_STOP), events.end(), GST_EVENT_CUSTOM_DOWNSTREAM),
                0);
}
GST_END_TEST

GST_START_TEST(a_reconfigure_loses_nothing_and_a_refusal_is_not_negotiated) {
  const Subject& subject = subjects.at(__i__);
  const Context name(subject.name);
  const Stream input = subject.stream(pal, 3);
  Harness bench(subject.name);
  bench.begin(input.caps);
  for (const Block& block : input.blocks) {
    gst_harness_push_upstream_event(bench.harness(), gst_event_new_reconfigure());
    bench.push({block});
  }
  require_same(bench.finish(), subject.whole(input));
  bench.flush();
  bench.segment(0);
  gst_harness_set_sink_caps_str(bench.harness(), "audio/x-nothing");
  require_equal(bench.push(input.blocks), GST_FLOW_NOT_NEGOTIATED);
  require_contains(bench.bus.texts(), "the next element");
  Harness fresh(subject.name);
  gst_harness_set_sink_caps_str(fresh.harness(), "audio/x-nothing");
  fresh.begin(input.caps);
  require_equal(fresh.push(input.blocks), GST_FLOW_NOT_NEGOTIATED);
  require_equal(std::ranges::count(fresh.bus.texts(), '\n'), 1);
}
GST_END_TEST

Suite* contract_suite() {
  const auto [suite, tests] = new_suite("contract");
  tcase_add_loop_test(tests, end_of_stream_drains_everything, 0, subjects.size());
  tcase_add_loop_test(tests, an_empty_stream_just_ends, 0, subjects.size());
  tcase_add_loop_test(tests, a_flush_forgets_everything, 0, subjects.size());
  tcase_add_loop_test(tests, a_new_segment_or_new_caps_drain_and_start_afresh, 0, subjects.size());
  tcase_add_loop_test(tests, works_again_after_stopping, 0, subjects.size());
  tcase_add_loop_test(tests, gaps_and_forward_jumps_are_filled, 0, subjects.size());
  tcase_add_loop_test(tests, a_gap_of_days_is_refused_at_once, 0, subjects.size());
  tcase_add_loop_test(tests, timestamps_a_day_in_keep_every_nanosecond, 0, subjects.size());
  tcase_add_loop_test(tests, a_buffer_of_the_wrong_size_is_an_error_that_a_flush_clears, 0, subjects.size());
  tcase_add_loop_test(tests, an_event_leaves_where_it_came_and_a_new_stream_waits_for_the_old, 0, subjects.size());
  tcase_add_loop_test(tests, a_meta_leaves_once_with_its_own_time, 0, subjects.size());
  tcase_add_loop_test(tests, a_flush_drops_the_events_that_wait_but_keeps_a_tag, 0, subjects.size());
  tcase_add_loop_test(tests, a_reconfigure_loses_nothing_and_a_refusal_is_not_negotiated, 0, subjects.size());
  return suite;
}

}  // namespace
}  // namespace cvbs::test

int main(int argc, char** argv) { return cvbs::test::run_suite(cvbs::test::contract_suite, argc, argv); }
