#include <fmt/core.h>

#include <gst/video/video.h>

#include "harness.hpp"

namespace cvbs::test {
namespace {

GST_START_TEST(pictures_come_back_from_every_standard) {
  for (const std::string standard : {"standard=ntsc", "standard=pal", "standard=pal-m"}) {
    const Context context(standard);
    Pipeline pipeline(decoding(standard, "video/x-raw,format=I422_10LE ! cvbsenc ! video/x-cvbs," + standard) +
                      " ! genlock ! chromasampler");
    require_equal(pipeline.play(), "");
    require_bars(pipeline, 200);
  }
}
GST_END_TEST

GST_START_TEST(fills_a_gap_and_restarts_the_colour_sequence_after_a_flush) {
  const std::vector<std::uint8_t> grey(std::size_t{3} * 720 * 576, 128);
  const Harness harness("cvbsenc");
  harness.begin("video/x-raw,format=Y444,width=720,height=576,framerate=25/1");
  harness.push(buffer_with(grey, 0));
  const Buffers first = harness.take();
  harness.send(gst_event_new_gap(40 * GST_MSECOND, 80 * GST_MSECOND));
  const Buffers black = harness.take();
  require_equal(black.size(), 2U);
  require_equal(end_ns(black[1]), 120e6);
  require_near(samples_of(first).at(100 * 1135 + 600), 112.0 / 219, 0.002);
  require_equal(samples_of(black).at(100 * 1135 + 600), 0);
  harness.flush();
  harness.segment(0);
  harness.push(buffer_with(grey, 0));
  require_true(bytes_of(harness.take()) == bytes_of(first));
  harness.begin("video/x-raw,format=Y444,width=720,height=480,framerate=30000/1001");
  require_equal(harness.caps_field("standard"), "ntsc");
}
GST_END_TEST

GST_START_TEST(refuses_a_frame_rate_that_is_not_the_scans) {
  Harness harness("cvbsenc");
  harness.begin("video/x-raw,format=Y444,width=720,height=576,framerate=30/1");
  require_contains(harness.bus.texts(), "videorate");
}
GST_END_TEST

GST_START_TEST(follows_downstream_to_another_signal) {
  const std::vector<std::uint8_t> grey(std::size_t{3} * 720 * 576, 128);
  const Harness harness("cvbsenc");
  harness.begin("video/x-raw,format=Y444,width=720,height=576,framerate=25/1");
  harness.push(buffer_with(grey, 0));
  gst_harness_set_sink_caps_str(harness.harness(), "video/x-cvbs,signal=y-c");
  harness.push(buffer_with(grey, 40 * GST_MSECOND));
  const Buffers frames = harness.finish();
  require_equal(gst_buffer_get_size(frames.at(1).get()), 2 * gst_buffer_get_size(frames.at(0).get()));
}
GST_END_TEST

GST_START_TEST(fields_are_sent_in_their_order_however_it_is_marked) {
  for (const int height : {480, 486, 576}) {
    for (const std::string marked : {"interleaved,field-order=top-field-first",
                                     "interleaved,field-order=bottom-field-first", "interleaved", "mixed"}) {
      const Harness harness("cvbsenc");
      harness.begin("video/x-raw,format=Y444,width=720,framerate=0/1,height=" + std::to_string(height) +
                    ",interlace-mode=" + marked);
      for (const bool flag : {true, false}) {
        const bool top_first =
            marked.find("order") == std::string::npos ? flag : marked.find("top") != std::string::npos;
        std::vector<std::uint8_t> picture(std::size_t{3} * 720 * height, 128);
        for (std::ptrdiff_t row = top_first ? 0 : 1; row < height; row += 2) {
          std::fill_n(picture.begin() + 720 * row, 720, 235);
        }
        BufferRef buffer = buffer_with(picture);
        GST_BUFFER_FLAG_SET(buffer.get(), GST_VIDEO_BUFFER_FLAG_INTERLACED | (flag ? GST_VIDEO_BUFFER_FLAG_TFF : 0));
        harness.push(std::move(buffer));
        require_near(samples_of(harness.take()).at(height == 576 ? 100 * 1135 + 600 : 100 * 910 + 500), 1, 0.01)
            << height << marked << flag;
      }
    }
  }
}
GST_END_TEST

GST_START_TEST(any_matrix_and_range_gives_the_same_colour) {
  for (const std::string coding :
       {"Y444,colorimetry=bt709", "I420,colorimetry=(string)1:4:0:0", "I422_10LE,colorimetry=bt2020", "UYVY"}) {
    Pipeline pipeline(
        fmt::format("videotestsrc pattern=red num-buffers=1 ! video/x-raw,format=RGB ! videoconvert ! "
                    "video/x-raw,format={} ! cvbsenc ! {}",
                    coding, to_pictures));
    require_equal(pipeline.play(), "");
    const auto [y, cb, cr] = pixel(pipeline, 360, 200);
    require_below(std::hypot(y - 81.5, cb - 90.2, cr - 240), 2) << coding;
  }
}
GST_END_TEST

GST_START_TEST(converters_are_asked_for_the_standards_raster_rate_and_shape) {
  Pipeline wide(
      "videotestsrc pattern=white num-buffers=6 ! "
      "video/x-raw,format=NV12,width=1280,height=720,framerate=50/1,pixel-aspect-ratio=1/1 ! "
      "videoconvert ! videoscale ! videorate ! cvbsenc standard=pal ! " +
      to_pictures);
  require_equal(wide.play(), "");
  require_near(start_ns(wide.buffers.at(2)), 80e6, 1);
  // 16:9 across all 720 samples is 442 of the 576 rows.
  for (const auto& [row, luma] : {std::pair{62, 16}, {72, 235}, {504, 235}, {514, 16}}) {
    require_near(pixel(wide, 360, row)[0], luma, 2) << row;
  }
  Pipeline thirty("videotestsrc num-buffers=3 ! video/x-raw,framerate=30/1 ! videorate ! cvbsenc");
  require_equal(thirty.play(), "");
  require_near(start_ns(thirty.buffers.at(1)), 1001e9 / 30000, 1);
  Pipeline mixed("cvbstestsrc num-buffers=1 ! chromasampler ! compositor ! cvbsenc ! " + to_pictures);
  require_equal(mixed.play(), "");
  require_bars(mixed, 200);
}
GST_END_TEST

GST_START_TEST(pictures_that_cannot_be_converted_are_still_taken) {
  for (const std::string caps : {"height=480,framerate=30/1,pixel-aspect-ratio=1/1", "height=625,framerate=25/1"}) {
    Pipeline pipeline("videotestsrc num-buffers=2 ! video/x-raw,width=720," + caps + " ! queue ! cvbsenc");
    require_equal(pipeline.play(), "") << caps;
  }
}
GST_END_TEST

Suite* cvbsenc_suite() {
  const auto [suite, tests] = new_suite("cvbsenc");
  tcase_add_test(tests, pictures_come_back_from_every_standard);
  tcase_add_test(tests, fills_a_gap_and_restarts_the_colour_sequence_after_a_flush);
  tcase_add_test(tests, refuses_a_frame_rate_that_is_not_the_scans);
  tcase_add_test(tests, follows_downstream_to_another_signal);
  tcase_add_test(tests, fields_are_sent_in_their_order_however_it_is_marked);
  tcase_add_test(tests, any_matrix_and_range_gives_the_same_colour);
  tcase_add_test(tests, converters_are_asked_for_the_standards_raster_rate_and_shape);
  tcase_add_test(tests, pictures_that_cannot_be_converted_are_still_taken);
  return suite;
}

}  // namespace
}  // namespace cvbs::test

int main(int argc, char** argv) { return cvbs::test::run_suite(cvbs::test::cvbsenc_suite, argc, argv); }
