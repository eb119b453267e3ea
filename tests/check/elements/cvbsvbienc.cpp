#include <gst/video/video.h>

#include "cvbs/data/data_reader.hpp"
#include "harness.hpp"
#include "support/data_metas.hpp"

namespace cvbs::test {
namespace {

using Pairs = std::vector<int>;

/// Numbered pairs go in as metas on frames at these times. Those that are read from the lines come out, less padding.
Pairs captions_through(const std::string& launch, const std::vector<double>& starts_in_frames, GstVideoCaptionType type,
                       bool from_lines) {
  const StreamFormat format = StreamFormat::on_grid(standard_for(StandardId::ntsc), Timing::framed);
  Pipeline source("cvbstestsrc num-buffers=1");
  require_equal(source.play(), "");
  const Harness harness(launch);
  harness.begin(format);
  for (std::size_t i = 0; i < starts_in_frames.size(); ++i) {
    BufferRef frame(gst_buffer_copy(source.buffers[0].get()));
    gst::stamp(frame.get(), starts_in_frames[i] * format.scan().frame_ns(),
               (starts_in_frames[i] + 0.9) * format.scan().frame_ns());
    const std::array<std::uint8_t, 3> bytes{
        type == GST_VIDEO_CAPTION_TYPE_CEA708_RAW ? std::uint8_t{0xFC} : std::uint8_t{0x8C}, with_odd_parity(65 + i),
        0x80};
    const std::size_t skip = type == GST_VIDEO_CAPTION_TYPE_CEA608_RAW ? 1 : 0;
    gst_buffer_add_video_caption_meta(frame.get(), type, &bytes[skip], bytes.size() - skip);
    harness.push(std::move(frame));
  }
  Pairs found;
  DataReader reader(format);
  for (const BufferRef& frame : harness.finish()) {
    const CaptionPair drawn =
        reader.read(FrameView(gst::block_of(frame.get(), format, 0), format)).fields[0].caption.value_or(no_caption);
    for (const CaptionPair& pair : from_lines ? std::vector{drawn} : gst::captions_of(frame.get())[0]) {
      if (pair != no_caption) {
        found.push_back((pair[0] & 0x7F) - 65);
      }
    }
  }
  return found;
}

GST_START_TEST(every_kind_of_caption_meta_is_drawn) {
  for (const auto type :
       {GST_VIDEO_CAPTION_TYPE_CEA608_RAW, GST_VIDEO_CAPTION_TYPE_CEA608_S334_1A, GST_VIDEO_CAPTION_TYPE_CEA708_RAW}) {
    require_equal(captions_through("cvbsvbienc caption-line=19", {0, 1, 2}, type, true), Pairs{0, 1, 2}) << type;
  }
}
GST_END_TEST

GST_START_TEST(slips_neither_double_nor_lose_a_caption_on_the_line_or_in_the_meta) {
  for (const std::vector<double>& starts : {std::vector{0.0, 1.0, 3.0, 4.0, 5.0}, {0.0, 0.9, 1.2, 1.8, 2.7}}) {
    for (const bool from_lines : {true, false}) {
      require_equal(
          captions_through("cvbsvbienc ! framesync", starts, GST_VIDEO_CAPTION_TYPE_CEA608_S334_1A, from_lines),
          Pairs{0, 1, 2, 3, 4})
          << starts << from_lines;
    }
  }
}
GST_END_TEST

GST_START_TEST(a_line_that_is_not_spare_is_an_error) {
  require_contains(Pipeline("cvbstestsrc num-buffers=1 ! cvbsvbienc vitc-lines=40").play(), "not among lines 10 to 21");
}
GST_END_TEST

GST_START_TEST(every_frame_of_a_converted_film_has_the_next_timecode) {
  for (const std::string rate : {"24000/1001", "25/1", "50/1"}) {
    Pipeline pipeline(
        "videotestsrc num-buffers=20 ! video/x-raw,width=720,height=480,framerate=" + rate +
        " ! timecodestamper ! videorate ! cvbsenc standard=ntsc ! cvbsvbienc ! gdppay ! gdpdepay ! cvbsvbidec");
    require_equal(pipeline.play(), "");
    require_at_least(pipeline.buffers.size(), 11U);
    for (int frame = 0; const BufferRef& buffer : pipeline.buffers) {
      require_equal(timecodes_of(buffer), std::vector{frame++}) << rate;
    }
  }
}
GST_END_TEST

GST_START_TEST(captions_that_come_in_heaps_leave_once_and_dtvcc_stays) {
  Pipeline source("cvbstestsrc num-buffers=4");
  require_equal(source.play(), "");
  const Harness harness("cvbsvbienc ! framesync");
  harness.begin(StreamFormat::on_grid(standard_for(StandardId::ntsc), Timing::framed));
  for (std::uint8_t i = 0; i < 4; ++i) {
    BufferRef frame(gst_buffer_copy(source.buffers[i].get()));
    const std::array<std::uint8_t, 9> bytes{
        0xFC, with_odd_parity(65 + i), 0x80, 0xFC, with_odd_parity(66 + i), 0x80, 0xFF, 1, 2};
    if (i % 2 == 0) {
      gst_buffer_add_video_caption_meta(frame.get(), GST_VIDEO_CAPTION_TYPE_CEA708_RAW, bytes.data(), bytes.size());
    }
    harness.push(std::move(frame));
  }
  const Buffers frames = harness.finish();
  require_equal(frames.size(), 4U);
  for (int i = 0; i < 4; ++i) {
    const GstVideoCaptionMeta& meta = *gst_buffer_get_video_caption_meta(frames[i].get());
    std::vector<int> wanted{0xFC, with_odd_parity(65 + i), 0x80, 0xFF, 1, 2};
    wanted.resize(i % 2 == 0 ? 6 : 3);
    require_equal(std::vector<int>(meta.data, meta.data + meta.size), wanted) << i;
  }
}
GST_END_TEST

GST_START_TEST(captions_reach_an_encoder_that_wants_cc_data) {
  const std::string reader = "cvbsvbienc ! cvbsvbidec ! chromasampler ! queue ! videoconvert ! ";
  for (const auto& [launch, wants_cc_data] :
       {std::pair{reader + "identity", false}, {reader + "x264enc speed-preset=ultrafast tune=zerolatency", true}}) {
    Pipeline source("cvbstestsrc num-buffers=1");
    require_equal(source.play(), "");
    BufferRef frame(gst_buffer_copy(source.buffers[0].get()));
    const std::array<std::uint8_t, 2> pair{with_odd_parity('H'), with_odd_parity('i')};
    gst_buffer_add_video_caption_meta(frame.get(), GST_VIDEO_CAPTION_TYPE_CEA608_RAW, pair.data(), pair.size());
    const Harness harness(launch);
    harness.begin(StreamFormat::on_grid(standard_for(StandardId::ntsc), Timing::framed));
    harness.push(std::move(frame));
    Buffers out;
    out.emplace_back(gst_harness_pull(harness.harness()));
    // ATSC's user data, with two triples.
    const std::array<std::uint8_t, 10> sei{'G', 'A', '9', '4', 3, 0x42, 0xFF, 0xFC, pair[0], pair[1]};
    const std::vector<std::uint8_t> bytes = bytes_of(out);
    require_equal(!std::ranges::search(bytes, sei).empty(), wants_cc_data);
    require_true(wants_cc_data || gst::caption_type_of(out[0].get()) == gst::CaptionType::s334);
  }
}
GST_END_TEST

GST_START_TEST(metas_stay_on_their_frames_through_a_channel_that_is_off_speed) {
  for (const std::string ppm : {"25000", "-25000"}) {
    Pipeline pipeline(
        "videotestsrc num-buffers=28 ! timecodestamper ! cvbsenc standard=ntsc ! cvbschannel speed-error=" + ppm +
        " ! genlock ! hphaselock");
    require_equal(pipeline.play(), "");
    require_at_least(pipeline.buffers.size(), 27U);
    for (int frame = 0; const BufferRef& buffer : pipeline.buffers) {
      require_equal(timecodes_of(buffer), std::vector{frame++}) << ppm;
    }
  }
}
GST_END_TEST

Suite* cvbsvbienc_suite() {
  const auto [suite, tests] = new_suite("cvbsvbienc");
  tcase_add_test(tests, every_kind_of_caption_meta_is_drawn);
  tcase_add_test(tests, slips_neither_double_nor_lose_a_caption_on_the_line_or_in_the_meta);
  tcase_add_test(tests, a_line_that_is_not_spare_is_an_error);
  tcase_add_test(tests, every_frame_of_a_converted_film_has_the_next_timecode);
  tcase_add_test(tests, captions_that_come_in_heaps_leave_once_and_dtvcc_stays);
  tcase_add_test(tests, captions_reach_an_encoder_that_wants_cc_data);
  tcase_add_test(tests, metas_stay_on_their_frames_through_a_channel_that_is_off_speed);
  return suite;
}

}  // namespace
}  // namespace cvbs::test

int main(int argc, char** argv) { return cvbs::test::run_suite(cvbs::test::cvbsvbienc_suite, argc, argv); }
