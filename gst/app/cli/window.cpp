#include "app/cli/window.hpp"

namespace cvbs::app {

std::string window_description(const Arguments& arguments) {
  const std::string sink = arguments.text("video-sink").value_or("autovideosink");
  const gst::Ref<GstElementFactory> factory(gst_element_factory_find(sink.c_str()));
  if (!factory) {
    throw UsageError(fmt::format("--video-sink must name an installed GStreamer element, not \"{}\"", sink));
  }
  // With no display, autovideosink goes on to DirectFB's sink, which crashes where there is no frame buffer either.
  if (const gst::Ref<GstElementFactory> console(gst_element_factory_find("dfbvideosink")); console) {
    gst_plugin_feature_set_rank(GST_PLUGIN_FEATURE(console.get()), GST_RANK_NONE);
  }
  return fmt::format("videoconvert ! videoscale ! {}", GST_OBJECT_NAME(factory.get()));
}

void require_window(Pipeline& pipeline, const std::string& path) {
  gst_element_set_state(pipeline.get(), GST_STATE_READY);
  if (pipeline.child("fake-video-sink") != nullptr) {
    throw Failure(path,
                  "no window could be opened to show it; that needs a display, and a video sink such as those of "
                  "gstreamer1.0-x");
  }
}

bool is_window_closing(const Failure& failure) {
  return std::string_view(failure.what()).ends_with("window was closed");
}

}  // namespace cvbs::app
