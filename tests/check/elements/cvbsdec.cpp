#include "harness.hpp"

namespace cvbs::test {
namespace {

GST_START_TEST(a_flac_capture_loops_in_its_own_time) {
  const Folder folder;
  const std::string flac = folder.made("c.flac", "filesrc location=" + folder.made("c.s16", pal_capture) +
                                                     " ! rawaudioparse num-channels=1 sample-rate=16000 ! flacenc");
  Pipeline pipeline("filesrc location=" + flac + " ! cvbsdec");
  pipeline.pause();
  for (const int flush : {int{GST_SEEK_FLAG_FLUSH}, 0}) {
    require_true(pipeline.seek(flush | GST_SEEK_FLAG_SEGMENT, 100, 220));
    gst_element_set_state(pipeline.get(), GST_STATE_PLAYING);
    GstFormat format{};
    gint64 position = 0;
    gst_message_parse_segment_done(pipeline.bus.wait(GST_MESSAGE_SEGMENT_DONE).get(), &format, &position);
    require_equal(format, GST_FORMAT_TIME);
    require_equal(position, 220'000'000);
  }
  require_true(pipeline.seek(0, 100, 220));
  require_equal(pipeline.play(), "");
  require_true(std::ranges::is_sorted(pipeline.running_ns)) << pipeline.running_ns;
  require_near(pipeline.running_ns.back(), 340e6, 1e5);
}
GST_END_TEST

GST_START_TEST(a_missing_child_is_an_error_and_no_crash) {
  gst_object_unref(gst_object_ref_sink(gst_element_factory_make("cvbsdec", nullptr)));
  const gst::Ref<GstPluginFeature> loaded(gst_registry_lookup_feature(gst_registry_get(), "sagclamp"));
  gst_registry_remove_feature(gst_registry_get(), loaded.get());
  const gst::Ref<GstElement> decoder(GST_ELEMENT(gst_object_ref_sink(gst_element_factory_make("cvbsdec", nullptr))));
  Bus bus(decoder.get());
  g_object_set(decoder.get(), "hue", 10.0, nullptr);
  require_equal(gst_element_set_state(decoder.get(), GST_STATE_READY), GST_STATE_CHANGE_FAILURE);
  require_contains(bus.texts(), "sagclamp");
  gst_element_set_state(decoder.get(), GST_STATE_NULL);
  gst_registry_add_feature(gst_registry_get(), loaded.get());
}
GST_END_TEST

GST_START_TEST(both_generations_of_decodebin_play_a_capture_and_seek_in_it) {
  const Folder folder;
  const std::string source = "filesrc location=" + folder.made("capture", pal_capture) + " ! ";
  for (const std::string bin : {"decodebin", "decodebin3"}) {
    const Context context(bin);
    Pipeline pipeline(source + bin);
    pipeline.pause();
    require_true(pipeline.seek(GST_SEEK_FLAG_FLUSH, 210));
    require_equal(pipeline.play(), "");
    require_equal(pipeline.buffers.size(), 5U);
    require_near(pixel(pipeline, 45, 200)[0], 235, 3);
  }
}
GST_END_TEST

GST_START_TEST(a_playlist_plays_every_item_whatever_its_container) {
  const Folder folder;
  const std::string bare = folder.made("c.s16", pal_capture);
  const std::string as_sound = "filesrc location=" + bare + " ! rawaudioparse num-channels=1 sample-rate=16000 ! ";
  const std::string flac = folder.made("c.flac", as_sound + "flacenc");
  std::string sources;
  for (const std::string& item : {flac, bare, folder.made("c.wav", as_sound + "wavenc"), flac}) {
    sources += "filesrc location=" + item + " ! list. ";
  }
  Pipeline playlist(sources + "concat name=list ! cvbsdec");
  require_equal(playlist.play(), "");
  require_equal(playlist.buffers.size(), 40U);

  Pipeline behind_a_decoder("filesrc location=" + flac + " ! flacparse ! flacdec ! cvbsdec");
  require_equal(behind_a_decoder.play(), "");
  require_equal(behind_a_decoder.buffers.size(), 10U);
}
GST_END_TEST

GST_START_TEST(a_container_that_is_pushed_can_be_sought_in) {
  const Folder folder;
  const std::string as_sound =
      "filesrc location=" + folder.made("c.s16", pal_capture) + " ! rawaudioparse num-channels=1 sample-rate=16000 ! ";
  for (const std::string encoder : {"flacenc", "flacenc ! oggmux", "wavenc"}) {
    const Context context(encoder);
    Pipeline pipeline("filesrc location=" + folder.made("packed", as_sound + encoder) + " ! queue ! cvbsdec");
    pipeline.pause();
    require_true(pipeline.seek(GST_SEEK_FLAG_FLUSH, 210));
    require_equal(pipeline.play(), "");
    require_equal(pipeline.buffers.size(), 5U);
    require_near(end_ns(pipeline.buffers.back()), 400e6, 1e4);
    require_near(pixel(pipeline, 45, 200)[0], 235, 3);
  }
}
GST_END_TEST

GST_START_TEST(fields_on_the_captures_caps_are_used) {
  const Folder folder;
  const std::string source = "filesrc location=" + folder.made("c.s16", pal_capture) + " ! video/x-cvbs-capture,";
  Pipeline told(source + "format=s16le,rate=16000800,standard=pal ! cvbsdec");
  require_equal(told.play(), "");
  require_equal(number(told.bus.take("cvbsparse").at(0), "rate"), 16'000'800);
  require_contains(Pipeline(source + "standard=ntsc ! cvbsdec").play(), "looks like pal");
  require_contains(Pipeline(source + "format=s17 ! cvbsdec").play(), "no valid format");
}
GST_END_TEST

GST_START_TEST(setting_a_property_to_its_default_changes_nothing) {
  const Folder folder;
  const std::string on_air = folder.made("c.cs16", pal_capture + " modulation=am carrier=-2e6");
  Pipeline plain("filesrc location=" + on_air + " ! cvbsdec");
  require_equal(plain.play(), "");
  Pipeline set("filesrc location=" + on_air + " ! cvbsdec name=decoder");
  const gst::Ref<GstElement> decoder(gst_bin_get_by_name(GST_BIN(set.get()), "decoder"));
  for (const char* name : {"format", "rate", "standard", "signal", "channels", "channel", "offset", "carrier"}) {
    GParamSpec* spec = g_object_class_find_property(G_OBJECT_GET_CLASS(decoder.get()), name);
    g_object_set_property(G_OBJECT(decoder.get()), name, g_param_spec_get_default_value(spec));
  }
  require_equal(set.play(), "");
  require_true(bytes_of(set.buffers) == bytes_of(plain.buffers));
}
GST_END_TEST

Suite* cvbsdec_suite() {
  const auto [suite, tests] = new_suite("cvbsdec");
  tcase_add_test(tests, a_flac_capture_loops_in_its_own_time);
  tcase_add_test(tests, a_missing_child_is_an_error_and_no_crash);
  tcase_add_test(tests, both_generations_of_decodebin_play_a_capture_and_seek_in_it);
  tcase_add_test(tests, a_playlist_plays_every_item_whatever_its_container);
  tcase_add_test(tests, a_container_that_is_pushed_can_be_sought_in);
  tcase_add_test(tests, fields_on_the_captures_caps_are_used);
  tcase_add_test(tests, setting_a_property_to_its_default_changes_nothing);
  return suite;
}

}  // namespace
}  // namespace cvbs::test

int main(int argc, char** argv) { return cvbs::test::run_suite(cvbs::test::cvbsdec_suite, argc, argv); }
