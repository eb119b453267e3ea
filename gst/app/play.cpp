#include "app/capture.hpp"
#include "app/commands.hpp"
#include "app/target.hpp"

namespace cvbs::app {
namespace {

/// The picture and three instruments, two by two.
std::string with_scopes(const Capture& capture, const std::string& picture) {
  // The decoder looks a few frames ahead, so each branch must be able to wait that long for the others.
  const std::string queue = "queue max-size-buffers=0 max-size-bytes=0 max-size-time=500000000";
  // Only the compositor may drop late frames. A pane that dropped its own would keep it waiting, while the other panes'
  // full queues held up the source.
  const auto pane = [&](int place) {
    return fmt::format(
        " ! videoconvert qos=false ! videoscale qos=false ! video/x-raw,width=640,height=480,pixel-aspect-ratio=1/1"
        " ! {} ! wall.sink_{} ",
        queue, place);
  };
  return capture.description("tee name=unlocked ! " + queue + " ! ", 0) + " ! tee name=locked ! " + queue + " ! " +
         picture + " ! capssetter caps=video/x-raw,interlace-mode=progressive" + pane(0) + "locked. ! " + queue +
         " ! cvbsscope mode=waveform" + pane(1) + "locked. ! " + queue + " ! cvbsscope mode=vector" + pane(2) +
         "unlocked. ! " + queue + " ! cvbsscope mode=jitter" + pane(3) +
         "compositor name=wall background=black sink_1::xpos=640 sink_2::ypos=480 sink_3::xpos=640 sink_3::ypos=480";
}

/// Where no sink works, autovideosink takes a stand-in that would play the whole capture unseen.
void require_window(Pipeline& pipeline, const std::string& path) {
  gst_element_set_state(pipeline.get(), GST_STATE_READY);
  if (pipeline.child("fake-video-sink") != nullptr) {
    throw Failure(path,
                  "no window could be opened to show it; that needs a display, and a video sink such as those of "
                  "gstreamer1.0-x");
  }
}

void play(const Arguments& arguments) {
  const std::string sampler = sampler_description(arguments);
  const std::string sink = arguments.text("video-sink").value_or("autovideosink");
  const gst::Ref<GstElementFactory> factory(gst_element_factory_find(sink.c_str()));
  if (!factory) {
    throw UsageError(fmt::format("--video-sink must name an installed GStreamer element, not \"{}\"", sink));
  }
  const Capture capture(arguments);
  const std::string picture =
      fmt::format("{} ! capsfilter caps=\"{}\"", sampler, picture_caps(Target::mp4, arguments, capture.given_wide()));
  const std::string shown =
      arguments.has("scope") ? with_scopes(capture, picture) : capture.description("", 0) + " ! " + picture;
  Pipeline pipeline(fmt::format("{} ! videoconvert ! videoscale ! {}", shown, GST_OBJECT_NAME(factory.get())),
                    capture.path());
  capture.configure(pipeline);
  require_window(pipeline, capture.path());
  pipeline.start();
  try {
    pipeline.wait_for_end(true);
  } catch (const Failure& failure) {
    if (!std::string_view(failure.what()).ends_with("window was closed")) {
      throw;
    }
  }
}

}  // namespace

Command play_command() {
  const std::vector<Option> own{{"scope", nullptr, "Show a waveform monitor, a vectorscope and a jitter meter too"},
                                {"video-sink", "ELEMENT", "The GStreamer element that shows the picture"}};
  return {"play",
          {"CAPTURE"},
          "Show a capture in a window.",
          "  cvbs play tape.flac\n  cvbs play --scope tape.flac\n",
          capture_options() + picture_options() + own,
          play};
}

}  // namespace cvbs::app
