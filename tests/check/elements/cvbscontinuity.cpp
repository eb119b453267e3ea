#include "cvbs/generate/encoder.hpp"
#include "harness.hpp"
#include "support/frame_readings.hpp"

namespace cvbs::test {
namespace {

/// Black frames of PAL with these timecodes, the first of which is stamped so many frames late.
Buffers through(const char* launch, const std::vector<guint>& codes, int late = 0) {
  const Standard& pal = standard_for(StandardId::pal);
  const StreamFormat format = StreamFormat::on_grid(pal, Timing::framed);
  const Harness harness(launch);
  harness.begin(format);
  const Block black = Encoder(format, rasters_of(pal.scan).front(), 1).encode(0, {});
  for (const guint code : codes) {
    BufferRef frame = gst::buffer_of(black);
    gst::stamp(frame.get(), 40e6 * late, 40e6 * (late + 1));
    add_timecode(frame.get(), code);
    harness.push(std::move(frame));
    ++late;
  }
  return harness.finish();
}

GST_START_TEST(frames_stand_in_for_a_lead_in_and_for_a_skip_of_timecode) {
  const Buffers out = through("cvbscontinuity", {2, 3, 4, 8, 9}, 2);
  require_equal(out.size(), 10U);
  for (int i = 0; i < 10; ++i) {
    require_near(start_ns(out[i]), 40e6 * i, 10);
    const bool is_lost = i >= 5 && i < 8;
    require_equal(timecodes_of(out[i]), i < 2 || is_lost ? std::vector<int>{} : std::vector{i});
    require_equal(gst::reading_on(out[i].get(), "cvbscontinuity")["lost"], is_lost ? 1 : 0) << i;
  }
  require_equal(through("cvbscontinuity fill=false", {2, 3, 4, 8, 9}, 2).size(), 5U);
}
GST_END_TEST

GST_START_TEST(a_range_ends_the_stream_and_its_margins_give_no_pictures) {
  Pipeline pipeline("cvbstestsrc ! video/x-cvbs,standard=pal ! cvbscontinuity start=400000000 length-frames=3 ! " +
                    to_pictures);
  require_equal(pipeline.play(), "");
  require_equal(pipeline.buffers.size(), 3U);
  require_near(start_ns(pipeline.buffers.front()), 400e6, 1e4);
}
GST_END_TEST

Suite* cvbscontinuity_suite() {
  const auto [suite, tests] = new_suite("cvbscontinuity");
  tcase_add_test(tests, frames_stand_in_for_a_lead_in_and_for_a_skip_of_timecode);
  tcase_add_test(tests, a_range_ends_the_stream_and_its_margins_give_no_pictures);
  return suite;
}

}  // namespace
}  // namespace cvbs::test

int main(int argc, char** argv) { return cvbs::test::run_suite(cvbs::test::cvbscontinuity_suite, argc, argv); }
