// Plays a file with sound on the house clock, cuts to a live source on a frame boundary, and records the programme with
// test lines. Lock, slips and alarms are printed as they come. It uses only GStreamer's own API.
//
//   playout FILE OUT.tbc OUT.wav
#include <gst/gst.h>

#include <cstdio>
#include <memory>
#include <string_view>

namespace {

constexpr guint64 cut_at_frame = 45;

// Each live generator stands for a capture card; in a studio it would be "appsrc ! cvbsparse". The live source is
// unplugged after 70 frames, so that there are alarms to see, and the programme ends with the reference after 100.
constexpr const char* description = R"(
  cvbstestsrc is-live=true pattern=black num-buffers=100 ! genlock provide-clock=true ! hphaselock name=house_sync
    ! tee name=house

  filesrc name=file ! decodebin name=parts
  parts. ! video/x-raw ! queue ! videoconvert ! videoscale ! videorate ! cvbsenc standard=ntsc ! sync_file.sink
  parts. ! audio/x-raw ! queue ! audioconvert ! audioresample ! audio/x-raw,rate=48000,channels=2 ! sound_file.audio
  house. ! queue ! sync_file.reference
  framesync name=sync_file latency=200000000 ! tee name=file_frames ! queue ! picture.sink_0
  file_frames. ! queue ! sound_file.video  cvbsaudiosync name=sound_file ! queue ! sound.sink_0

  cvbstestsrc is-live=true pattern=bars num-buffers=70 ! cvbschannel rate=20e6 wow-ns=4000
    ! sagclamp ! genlock ! hphaselock name=live_sync ! queue ! sync_live.sink
  audiotestsrc is-live=true volume=0.1 ! audio/x-raw,rate=48000,channels=2 ! queue ! sound_live.audio
  house. ! queue ! sync_live.reference
  framesync name=sync_live latency=200000000 ! tee name=live_frames ! queue ! picture.sink_1
  live_frames. ! queue ! sound_live.video  cvbsaudiosync name=sound_live ! queue ! sound.sink_1

  cvbsswitch name=picture ! vitsinsert ! cvbsmonitor name=watch freeze-hold-off=500000000
    ! cvbsfilesink name=picture_out async=false
  cvbsswitch name=sound ! audioconvert ! wavenc ! filesink name=sound_out async=false
)";

template <class T>
using Object = std::unique_ptr<T, void (*)(gpointer)>;

Object<GstElement> child(GstElement* pipeline, const char* name) {
  return {gst_bin_get_by_name(GST_BIN(pipeline), name), gst_object_unref};
}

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

/// Both synchronisers give the reference's times, so one time names the same frame in every picture and sound. The cut
/// is booked as the first frame leaves, since that tells the reference's phase.
GstPadProbeReturn book_the_cut(GstPad* /*pad*/, GstPadProbeInfo* info, gpointer pipeline) {
  const GstClockTime at =
      GST_BUFFER_PTS(GST_PAD_PROBE_INFO_BUFFER(info)) + gst_util_uint64_scale(cut_at_frame, 1001 * GST_SECOND, 30000);
  for (const char* name : {"picture", "sound"}) {
    g_object_set(child(GST_ELEMENT(pipeline), name).get(), "at", at, "input", 1, nullptr);
  }
  std::printf("cut to the live source booked for %.3f s\n", static_cast<double>(at) / 1e9);
  return GST_PAD_PROBE_REMOVE;
}

/// Prints what is posted until the end. Returns false after an error.
bool show_messages(GstElement* pipeline) {
  const Object<GstBus> bus(gst_element_get_bus(pipeline), gst_object_unref);
  for (;;) {
    const std::unique_ptr<GstMessage, void (*)(GstMessage*)> message(gst_bus_timed_pop(bus.get(), GST_CLOCK_TIME_NONE),
                                                                     gst_message_unref);
    GError* error = nullptr;
    switch (GST_MESSAGE_TYPE(message.get())) {
      case GST_MESSAGE_ELEMENT: show(message.get()); break;
      case GST_MESSAGE_LATENCY: gst_bin_recalculate_latency(GST_BIN(pipeline)); break;
      case GST_MESSAGE_EOS: return true;
      case GST_MESSAGE_ERROR:
        gst_message_parse_error(message.get(), &error, nullptr);
        std::fprintf(stderr, "%s: %s\n", GST_MESSAGE_SRC_NAME(message.get()), error->message);
        g_error_free(error);
        return false;
      default: break;
    }
  }
}

}  // namespace

int main(int argc, char** argv) {
  gst_init(&argc, &argv);
  if (argc != 4 || !gst_registry_check_feature_version(gst_registry_get(), "cvbsswitch", 0, 0, 0)) {
    std::fprintf(stderr, "Usage: playout FILE OUT.tbc OUT.wav, with the cvbs plugin on GST_PLUGIN_PATH\n");
    return 2;
  }
  const Object<GstElement> pipeline(gst_parse_launch(description, nullptr), gst_object_unref);
  g_object_set(child(pipeline.get(), "file").get(), "location", argv[1], nullptr);
  g_object_set(child(pipeline.get(), "picture_out").get(), "location", argv[2], nullptr);
  g_object_set(child(pipeline.get(), "sound_out").get(), "location", argv[3], nullptr);
  const Object<GstPad> programme(gst_element_get_static_pad(child(pipeline.get(), "picture").get(), "src"),
                                 gst_object_unref);
  gst_pad_add_probe(programme.get(), GST_PAD_PROBE_TYPE_BUFFER, book_the_cut, pipeline.get(), nullptr);

  gst_element_set_state(pipeline.get(), GST_STATE_PLAYING);
  const bool played = show_messages(pipeline.get());
  gst_element_set_state(pipeline.get(), GST_STATE_NULL);
  return played ? 0 : 1;
}
