#include <gst/video/video.h>

#include "harness.hpp"
#include "support/data_metas.hpp"

namespace cvbs::test {
namespace {

const std::string wide_pal =
    "videotestsrc num-buffers=4 ! video/x-raw,width=720,height=576,pixel-aspect-ratio=16/11 ! timecodestamper ! "
    "cvbsenc";

GST_START_TEST(the_aspect_follows_the_signal_unless_downstream_fixes_one) {
  const Folder folder;
  const std::string file =
      folder.made("wide.s16", wide_pal + " ! cvbsvbienc ! cvbschannel rate=20e6 noise=0.02 ! cvbspack");
  for (const auto& [caps, aspect] : {std::pair{"", "16/11"}, {",pixel-aspect-ratio=12/11", "12/11"}}) {
    Pipeline pipeline("filesrc location=" + file + " ! cvbsdec comb=3d ! video/x-raw" + caps + " ! identity");
    require_equal(pipeline.play(), "");
    require_equal(caps_field(pipeline, "pixel-aspect-ratio"), aspect);
    require_equal(timecodes_of(pipeline.buffers.at(2)), std::vector{2});
    require_equal(int{gst_buffer_get_video_afd_meta(pipeline.buffers[2].get())->afd}, 10);
    const Messages messages = pipeline.bus.take("cvbsvbidec");
    require_equal(messages.size(), 1U);
    require_equal(text(messages[0], "wss") + text(messages[0], "vitc") + text(messages[0], "captions"),
                  "truetruefalse");
    require_equal(number(messages[0], "vitc-line"), 19);
  }
}
GST_END_TEST

GST_START_TEST(test_lines_are_not_data_and_frames_pass_untouched) {
  Pipeline pipeline(
      "cvbstestsrc num-buffers=2 ! vitsinsert ! cvbsvbidec name=dec dec.teletext ! queue ! fakesink dec.src");
  require_equal(pipeline.play(), "");
  require_equal(gst_buffer_get_n_meta(pipeline.buffers.at(1).get(), GST_VIDEO_CAPTION_META_API_TYPE), 0U);
  require_true(timecodes_of(pipeline.buffers[1]).empty());
}
GST_END_TEST

GST_START_TEST(teletext_goes_from_pad_to_pad) {
  const Folder folder;
  std::string packets;
  for (int row = 0; row < 50; ++row) {
    packets += "\2\2" + std::string(40, static_cast<char>(with_odd_parity(40 + row)));
  }
  require_true(g_file_set_contents((folder / "sent.t42").c_str(), packets.data(), std::ssize(packets), nullptr));
  Pipeline pipeline(
      "cvbstestsrc num-buffers=4 ! video/x-cvbs,standard=pal ! cvbsvbienc name=first ! cvbsvbidec name=between ! "
      "framesync vertical-interval=blank ! "
      "cvbsvbienc name=second ! cvbsvbidec name=last ! fakesink async=false filesrc blocksize=100 location=" +
      folder / "sent.t42" + " ! first.teletext between.teletext ! second.teletext last.teletext");
  require_equal(pipeline.play(), "");
  require_true(
      std::ranges::equal(bytes_of(pipeline.buffers), packets, [](std::uint8_t a, std::uint8_t b) { return a == b; }));
  require_equal(start_ns(pipeline.buffers.at(2)), 80e6);
}
GST_END_TEST

Suite* cvbsvbidec_suite() {
  const auto [suite, tests] = new_suite("cvbsvbidec");
  tcase_add_test(tests, the_aspect_follows_the_signal_unless_downstream_fixes_one);
  tcase_add_test(tests, test_lines_are_not_data_and_frames_pass_untouched);
  tcase_add_test(tests, teletext_goes_from_pad_to_pad);
  return suite;
}

}  // namespace
}  // namespace cvbs::test

int main(int argc, char** argv) { return cvbs::test::run_suite(cvbs::test::cvbsvbidec_suite, argc, argv); }
