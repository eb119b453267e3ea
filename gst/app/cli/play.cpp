#include "app/cli/capture.hpp"
#include "app/cli/commands.hpp"
#include "app/cli/metered_view.hpp"
#include "app/cli/saver.hpp"
#include "app/cli/window.hpp"
#include "app/output/target.hpp"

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
  // An archive has no samples but the locked ones.
  const char* unlocked = capture.is_archive() ? "locked. ! " : "";
  return capture.description({"tee name=unlocked"}) + " ! tee name=locked ! " + queue + " ! " + picture +
         " ! capssetter caps=video/x-raw,interlace-mode=progressive" + pane(0) + "locked. ! " + queue +
         " ! cvbsscope mode=waveform" + pane(1) + "locked. ! " + queue + " ! cvbsscope mode=vector" + pane(2) +
         unlocked + queue + " name=jitter_queue ! cvbsscope mode=jitter" + pane(3) +
         "compositor name=wall background=black sink_1::xpos=640 sink_2::ypos=480 sink_3::xpos=640 sink_3::ypos=480";
}

void show(const Arguments& arguments, const std::string& window) {
  const Capture capture(arguments, arguments.operands());
  const std::string picture = fmt::format("{} ! capsfilter caps=\"{}\"", sampler_description(arguments, Comb::two_d),
                                          picture_caps(Target::mp4, arguments, shapes_given_for(capture)));
  const std::string shown = arguments.has("scope")
                                ? with_scopes(capture, picture)
                                : fmt::format("{} ! {} ! {}", capture.description({}), frame_queue, picture);
  Pipeline pipeline(shown + " ! " + window, capture.path());
  capture.configure(pipeline);
  if (GstElement* unlocked = pipeline.child("unlocked")) {
    gst_element_link(unlocked, pipeline.child("jitter_queue"));
  }
  require_window(pipeline, capture.path());
  pipeline.start();
  pipeline.wait_for_end(true);
}

std::vector<std::string> preview_words_for(const Arguments& arguments) {
  std::vector<std::string> words{"play", "--meter", "-"};
  for (const auto& [option, value] : arguments.given()) {
    if (option != "save" && option != "force" && option != "meter") {
      words.push_back(fmt::format("--{}{}{}", option, value.empty() ? "" : "=", value));
    }
  }
  return words;
}

int play(const Arguments& arguments) {
  // Wrong usage is refused before any file is read.
  static_cast<void>(sampler_description(arguments, Comb::two_d));
  const std::string window = window_description(arguments);
  if (const auto path = arguments.text("save")) {
    arguments.refuse({"chroma"}, "makes two sources, and --save stores one");
    if (path == "-") {
      throw UsageError("--save needs the name of a file");
    }
    static_cast<void>(Capture::hints_given_by(arguments));
    save_with_preview(arguments, preview_words_for(arguments));
    return 0;
  }
  arguments.refuse({"force"}, "needs --save");
  try {
    (arguments.has("meter") ? show_with_meter : show)(arguments, window);
  } catch (const Failure& failure) {
    if (!is_window_closing(failure)) {
      throw;
    }
  }
  return 0;
}

}  // namespace

Command play_command() {
  const std::vector<Option> own =
      grouped("The window",
              {{"scope", nullptr, "Show a waveform monitor, a vectorscope and a jitter meter too"},
               {"meter", nullptr, "For a live source: show snow until there is lock, and the ADC's level"},
               {"video-sink", "ELEMENT", "The GStreamer element that shows the picture"}}) +
      grouped("Output", {{"save", "FILE", "As --meter, and store every byte, whatever the preview does"},
                         {"force", nullptr, "Replace files that exist"}});
  return {"play",
          {"CAPTURE"},
          "Show a capture in a window.",
          "  cvbs play tape.flac\n  cvbs play --scope tape.flac\n  cvbs play --save tape.u8 /dev/cxadc0\n",
          capture_options() + picture_options() + own,
          play};
}

}  // namespace cvbs::app
