// Plays a file with sound on the house clock, cuts to a live source on a frame boundary, and records the programme with
// test lines. Lock, slips and alarms are printed as they come. It uses only GStreamer's own API.
//
//   playout FILE OUT.tbc OUT.wav
#include <gst/app/app.h>

#include <cstdio>
#include <memory>
#include <string_view>
#include <tuple>

namespace {

constexpr int cut_at_frame = 45;
constexpr int frames = 100;

// Each live generator stands for a capture card; in a studio it would be "appsrc ! cvbsparse". The live source is
// unplugged after 70 frames, so that there are alarms to see.
constexpr const char* studio_description = R"(
  cvbstestsrc is-live=true pattern=black ! genlock provide-clock=true ! hphaselock name=house_sync ! tee name=house

  filesrc name=file ! decodebin name=parts
  parts. ! video/x-raw ! queue ! videoconvert ! videoscale ! videorate ! cvbsenc standard=ntsc ! sync_file.sink
  parts. ! audio/x-raw ! queue ! audioconvert ! audioresample ! audio/x-raw,rate=48000,channels=2 ! sound_file.audio
  house. ! queue ! sync_file.reference
  framesync name=sync_file latency=200000000 ! tee name=file_frames ! queue ! appsink name=file_video sync=false
  file_frames. ! queue ! sound_file.video  cvbsaudiosync name=sound_file ! appsink name=file_sound sync=false

  cvbstestsrc is-live=true pattern=bars num-buffers=70 ! cvbschannel rate=20e6 wow-ns=4000
    ! sagclamp ! genlock ! hphaselock name=live_sync ! queue ! sync_live.sink
  audiotestsrc is-live=true volume=0.1 ! audio/x-raw,rate=48000,channels=2 ! queue ! sound_live.audio
  house. ! queue ! sync_live.reference
  framesync name=sync_live latency=200000000 ! tee name=live_frames ! queue ! appsink name=live_video sync=false
  live_frames. ! queue ! sound_live.video  cvbsaudiosync name=sound_live ! appsink name=live_sound sync=false
)";

constexpr const char* output_description = R"(
  appsrc name=video format=time block=true max-bytes=8000000 ! vitsinsert
    ! cvbsmonitor name=watch freeze-hold-off=500000000 ! cvbsfilesink name=video_file async=false
  appsrc name=sound format=time ! audioconvert ! wavenc ! filesink name=sound_file async=false
)";

template <class T>
using Object = std::unique_ptr<T, void (*)(gpointer)>;
using Sample = std::unique_ptr<GstSample, void (*)(GstSample*)>;

void show(GstMessage* message) {
  const GstStructure* fields = gst_message_get_structure(message);
  const char* alarm = gst_structure_get_string(fields, "alarm");
  const char* event = gst_structure_get_string(fields, "event");
  guint64 time = 0;
  gboolean active = FALSE;
  gst_structure_get_uint64(fields, "running-time", &time);
  gst_structure_get_boolean(fields, "active", &active);
  const double seconds = static_cast<double>(time) / 1e9;
  if (alarm != nullptr) {
    std::printf("%.3f s  %s  %s %s\n", seconds, GST_MESSAGE_SRC_NAME(message), alarm, active ? "raised" : "cleared");
  } else if (event != nullptr && std::string_view(event) != "rephase") {
    std::printf("%.3f s  %s  %s\n", seconds, GST_MESSAGE_SRC_NAME(message), event);
  }
}

class Pipeline {
 public:
  explicit Pipeline(const char* description) : pipeline_(gst_parse_launch(description, nullptr), gst_object_unref) {}
  ~Pipeline() { gst_element_set_state(pipeline_.get(), GST_STATE_NULL); }
  Pipeline(const Pipeline&) = delete;
  Pipeline& operator=(const Pipeline&) = delete;

  [[nodiscard]] Object<GstElement> child(const char* name) const {
    return {gst_bin_get_by_name(GST_BIN(pipeline_.get()), name), gst_object_unref};
  }
  void set_location(const char* name, const char* path) const {
    g_object_set(child(name).get(), "location", path, nullptr);
  }
  void start() const { gst_element_set_state(pipeline_.get(), GST_STATE_PLAYING); }

  /// Prints what has been posted. Returns false after an error.
  bool show_messages(GstClockTime wait) {
    const Object<GstBus> bus(gst_element_get_bus(pipeline_.get()), gst_object_unref);
    while (GstMessage* posted = failed_ ? nullptr : gst_bus_timed_pop(bus.get(), wait)) {
      const std::unique_ptr<GstMessage, void (*)(GstMessage*)> message(posted, gst_message_unref);
      GError* error = nullptr;
      switch (GST_MESSAGE_TYPE(posted)) {
        case GST_MESSAGE_ELEMENT: show(posted); break;
        case GST_MESSAGE_LATENCY: gst_bin_recalculate_latency(GST_BIN(pipeline_.get())); break;
        case GST_MESSAGE_EOS: return true;
        case GST_MESSAGE_ERROR:
          gst_message_parse_error(posted, &error, nullptr);
          std::fprintf(stderr, "%s: %s\n", GST_MESSAGE_SRC_NAME(posted), error->message);
          g_error_free(error);
          failed_ = true;
          break;
        default: break;
      }
    }
    return !failed_;
  }

  /// Null after an error.
  Sample pull(const char* name) {
    GstSample* sample = nullptr;
    while (sample == nullptr && show_messages(0)) {
      sample = gst_app_sink_try_pull_sample(GST_APP_SINK(child(name).get()), 100 * GST_MSECOND);
    }
    return {sample, gst_sample_unref};
  }

 private:
  Object<GstElement> pipeline_;
  bool failed_ = false;
};

/// Both synchronisers give the same time and colour frame for each reference frame, and each frame comes with one
/// buffer of sound. So a cut is only a choice.
bool play_out(Pipeline& studio, Pipeline& output) {
  for (int frame = 0; frame < frames; ++frame) {
    if (frame == cut_at_frame) {
      std::printf("cut to the live source at frame %d\n", frame);
    }
    for (const auto& [file, live, out] :
         {std::tuple{"file_video", "live_video", "video"}, {"file_sound", "live_sound", "sound"}}) {
      const Sample from_file = studio.pull(file);
      const Sample from_live = studio.pull(live);
      if (!from_live || !output.show_messages(0)) {
        return false;
      }
      gst_app_src_push_sample(GST_APP_SRC(output.child(out).get()),
                              (frame < cut_at_frame ? from_file : from_live).get());
    }
  }
  for (const char* name : {"video", "sound"}) {
    gst_app_src_end_of_stream(GST_APP_SRC(output.child(name).get()));
  }
  return output.show_messages(GST_CLOCK_TIME_NONE);
}

}  // namespace

int main(int argc, char** argv) {
  gst_init(&argc, &argv);
  if (argc != 4 || !gst_registry_check_feature_version(gst_registry_get(), "framesync", 0, 0, 0)) {
    std::fprintf(stderr, "Usage: playout FILE OUT.tbc OUT.wav, with the cvbs plugin on GST_PLUGIN_PATH\n");
    return 2;
  }
  Pipeline studio(studio_description);
  Pipeline output(output_description);
  studio.set_location("file", argv[1]);
  output.set_location("video_file", argv[2]);
  output.set_location("sound_file", argv[3]);
  output.start();
  studio.start();
  return play_out(studio, output) ? 0 : 1;
}
