#include "harness.hpp"

namespace cvbs::test {
namespace {

const std::string broadcast_capture =
    "cvbstestsrc num-buffers=8 ! video/x-cvbs,standard=pal ! cvbschannel rate=16e6 ! cvbspack modulation=am "
    "carrier=-2e6 format=s8";

/// The ms of pictures and of sound that a player gives for a file.
std::array<double, 2> played_ms(const char* player, const std::string& path) {
  const gst::Ref<GstElement> playbin(GST_ELEMENT(gst_object_ref_sink(gst_element_factory_make(player, nullptr))));
  g_object_set(playbin.get(), "uri", gst::take_string(gst_filename_to_uri(path.c_str(), nullptr)).c_str(), nullptr);
  // With its converters, playsink leaks a volume element.
  gst_util_set_object_arg(G_OBJECT(playbin.get()), "flags", "video+audio+native-video+native-audio");
  std::array<double, 2> ms{};
  constexpr auto count = +[](GstElement*, GstBuffer* buffer, GstPad*, gpointer sum) {
    *static_cast<double*>(sum) += static_cast<double>(GST_BUFFER_DURATION(buffer)) / 1e6;
  };
  for (const int kind : {0, 1}) {
    GstElement* sink = gst_element_factory_make_full("fakesink", "signal-handoffs", TRUE, nullptr);
    g_signal_connect(sink, "handoff", G_CALLBACK(count), &ms.at(kind));
    g_object_set(playbin.get(), kind == 0 ? "video-sink" : "audio-sink", sink, nullptr);
  }
  const gst::Ref<GstBus> bus(gst_element_get_bus(playbin.get()));
  gst_element_set_state(playbin.get(), GST_STATE_PLAYING);
  const MessageRef end(gst_bus_timed_pop_filtered(bus.get(), 600 * GST_SECOND,
                                                  static_cast<GstMessageType>(GST_MESSAGE_EOS | GST_MESSAGE_ERROR)));
  gst_element_set_state(playbin.get(), GST_STATE_NULL);
  require_true(end && GST_MESSAGE_TYPE(end.get()) == GST_MESSAGE_EOS) << player << " " << path;
  return ms;
}

GST_START_TEST(players_find_the_pictures_and_just_the_sound_that_there_is) {
  const Folder folder;
  const std::string as_sound =
      "filesrc location=" + folder.made("c.s16", pal_capture) + " ! rawaudioparse num-channels=1 sample-rate=16000 ! ";
  for (const auto& [path, pictures_ms, sound_ms] :
       {std::tuple{folder.made("radio.cs8", broadcast_capture), 320, 320},
        {folder.made("c.flac", as_sound + "flacenc"), 400, 0},
        {folder.made("c.wav", as_sound + "wavenc"), 400, 0},
        {folder.made("tone.flac", "audiotestsrc num-buffers=50 samplesperbuffer=441 ! flacenc"), 0, 500}}) {
    for (const char* player : {"playbin", "playbin3"}) {
      const std::array<double, 2> ms = played_ms(player, path);
      require_near(ms[0], pictures_ms, 1) << player << " " << path;
      require_near(ms[1], sound_ms, 2) << player << " " << path;
    }
  }
}
GST_END_TEST

GST_START_TEST(it_can_be_played_again) {
  const Folder folder;
  Pipeline pipeline("filesrc location=" + folder.made("radio.cs8", broadcast_capture) + " ! cvbsdemux name=parts");
  require_equal(pipeline.play(), "");
  require_equal(pipeline.buffers.size(), 8U);
  gst_element_set_state(pipeline.get(), GST_STATE_READY);
  const gst::Ref<GstElement> parts(gst_bin_get_by_name(GST_BIN(pipeline.get()), "parts"));
  require_equal(parts->numsrcpads, 0);
  constexpr auto link = +[](GstElement* element, GstPad* /*pad*/, gpointer bin) {
    gst_element_link_pads(element, "video", gst::Ref<GstElement>(gst_bin_get_by_name(GST_BIN(bin), "sink")).get(),
                          "sink");
  };
  g_signal_connect(parts.get(), "pad-added", G_CALLBACK(link), pipeline.get());
  require_equal(pipeline.play(), "");
  require_equal(pipeline.buffers.size(), 16U);
}
GST_END_TEST

Suite* cvbsdemux_suite() {
  const auto [suite, tests] = new_suite("cvbsdemux");
  tcase_add_test(tests, players_find_the_pictures_and_just_the_sound_that_there_is);
  tcase_add_test(tests, it_can_be_played_again);
  return suite;
}

}  // namespace
}  // namespace cvbs::test

int main(int argc, char** argv) { return cvbs::test::run_suite(cvbs::test::cvbsdemux_suite, argc, argv); }
