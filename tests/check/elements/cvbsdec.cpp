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

Suite* cvbsdec_suite() {
  const auto [suite, tests] = new_suite("cvbsdec");
  tcase_add_test(tests, a_flac_capture_loops_in_its_own_time);
  tcase_add_test(tests, a_missing_child_is_an_error_and_no_crash);
  return suite;
}

}  // namespace
}  // namespace cvbs::test

int main(int argc, char** argv) { return cvbs::test::run_suite(cvbs::test::cvbsdec_suite, argc, argv); }
