/* Prints what GstCvbsMeta says of each frame of a worn signal. */
#include <gst/app/gstappsink.h>
#include <gst/cvbs/meta.h>

static void describe(GstBuffer* frame) {
  gsize line_count = 0;
  gsize damage_count = 0;
  const GstCvbsLine* lines = gst_buffer_get_cvbs_lines(frame, &line_count);
  gst_buffer_get_cvbs_damage(frame, &damage_count);
  guint found = 0;
  for (gsize i = 0; i < line_count; ++i) {
    found += (lines[i].flags & GST_CVBS_LINE_SYNC_FOUND) != 0;
  }
  g_print("%.3f s: sync on %u of %zu lines, %zu damaged spans\n", (double)GST_BUFFER_PTS(frame) / GST_SECOND, found,
          line_count, damage_count);
}

int main(int argc, char** argv) {
  gst_init(&argc, &argv);
  GError* error = NULL;
  GstElement* pipeline = gst_parse_launch(
      "cvbstestsrc num-buffers=4 ! cvbschannel dropouts=300 ! genlock ! hphaselock ! appsink name=out sync=false",
      &error);
  if (error != NULL) {
    g_printerr("%s\n", error->message);
    return 1;
  }
  GstElement* sink = gst_bin_get_by_name(GST_BIN(pipeline), "out");
  gst_element_set_state(pipeline, GST_STATE_PLAYING);
  for (GstSample* sample = NULL; (sample = gst_app_sink_pull_sample(GST_APP_SINK(sink))) != NULL;) {
    describe(gst_sample_get_buffer(sample));
    gst_sample_unref(sample);
  }
  gst_element_set_state(pipeline, GST_STATE_NULL);
  gst_object_unref(sink);
  gst_object_unref(pipeline);
  return 0;
}
