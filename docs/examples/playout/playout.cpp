// Two free-running sources are synchronised to one black burst, cut between on a frame boundary, and given test lines.
// Lock and slip messages are printed as they come. It uses only GStreamer's own API.
//
//   playout OUT.tbc
#include <gst/app/app.h>

#include <cstdio>
#include <memory>
#include <string_view>

namespace {

constexpr int cut_at_frame = 30;

// Each source stands for a capture card; in a studio it would be "appsrc ! cvbsparse". They are 2% off speed so that
// slips show within two seconds.
constexpr const char* description = R"(
  cvbstestsrc pattern=black num-buffers=60 ! tee name=house
  cvbstestsrc pattern=bars num-buffers=60 ! cvbschannel rate=20e6 speed-error=20000 wow-ns=4000
    ! sagclamp ! genlock ! hphaselock name=lock_a ! queue ! sync_a.sink
  cvbstestsrc pattern=card num-buffers=58 ! cvbschannel rate=20e6 speed-error=-20000 skew-ns=3000
    ! sagclamp ! genlock ! hphaselock name=lock_b ! queue ! sync_b.sink
  house. ! queue ! sync_a.reference  framesync name=sync_a ! appsink name=a sync=false max-buffers=2
  house. ! queue ! sync_b.reference  framesync name=sync_b ! appsink name=b sync=false max-buffers=2
  appsrc name=programme format=time block=true max-bytes=8000000 ! vitsinsert ! cvbsfilesink name=file async=false
)";

template <class T>
using Object = std::unique_ptr<T, void (*)(gpointer)>;
using Sample = std::unique_ptr<GstSample, void (*)(GstSample*)>;

/// Prints what has been posted. Returns false after an error or at the end.
bool show_messages(GstBus* bus, GstClockTime wait, bool& failed) {
  const auto wanted = static_cast<GstMessageType>(GST_MESSAGE_ELEMENT | GST_MESSAGE_ERROR | GST_MESSAGE_EOS);
  while (GstMessage* posted = gst_bus_timed_pop_filtered(bus, wait, wanted)) {
    const std::unique_ptr<GstMessage, void (*)(GstMessage*)> message(posted, gst_message_unref);
    if (GST_MESSAGE_TYPE(posted) == GST_MESSAGE_EOS) {
      return false;
    }
    if (GST_MESSAGE_TYPE(posted) == GST_MESSAGE_ERROR) {
      GError* error = nullptr;
      gst_message_parse_error(posted, &error, nullptr);
      std::fprintf(stderr, "%s: %s\n", GST_MESSAGE_SRC_NAME(posted), error->message);
      g_error_free(error);
      failed = true;
      return false;
    }
    const GstStructure* fields = gst_message_get_structure(posted);
    const char* event = gst_structure_get_string(fields, "event");
    guint64 time = 0;
    gst_structure_get_uint64(fields, "running-time", &time);
    if (event != nullptr && std::string_view(event) != "rephase") {
      std::printf("%.3f s  %s  %s\n", static_cast<double>(time) / 1e9, GST_MESSAGE_SRC_NAME(posted), event);
    }
  }
  return true;
}

bool play_out(GstElement* pipeline, const char* path) {
  const auto child = [&](const char* name) {
    return Object<GstElement>(gst_bin_get_by_name(GST_BIN(pipeline), name), gst_object_unref);
  };
  const Object<GstBus> bus(gst_element_get_bus(pipeline), gst_object_unref);
  g_object_set(child("file").get(), "location", path, nullptr);
  gst_element_set_state(pipeline, GST_STATE_PLAYING);

  bool failed = false;
  const auto pull = [&](const char* name) {
    GstAppSink* sink = GST_APP_SINK(child(name).get());
    GstSample* sample = nullptr;
    while (sample == nullptr && !gst_app_sink_is_eos(sink) && show_messages(bus.get(), 0, failed)) {
      sample = gst_app_sink_try_pull_sample(sink, 100 * GST_MSECOND);
    }
    return Sample(sample, gst_sample_unref);
  };
  // Both synchronisers give the same time and colour frame for each reference frame, so a cut is only a choice.
  for (int frame = 0; !failed; ++frame) {
    const Sample a = pull("a");
    const Sample b = pull("b");
    if (!a && !b) {
      break;
    }
    if (frame == cut_at_frame) {
      std::printf("cut to b at frame %d\n", frame);
    }
    const Sample& chosen = frame < cut_at_frame ? a : b;
    if (chosen) {
      gst_app_src_push_sample(GST_APP_SRC(child("programme").get()), chosen.get());
    }
  }
  gst_app_src_end_of_stream(GST_APP_SRC(child("programme").get()));
  if (!failed) {
    show_messages(bus.get(), GST_CLOCK_TIME_NONE, failed);
  }
  gst_element_set_state(pipeline, GST_STATE_NULL);
  return !failed;
}

}  // namespace

int main(int argc, char** argv) {
  gst_init(&argc, &argv);
  if (argc != 2) {
    std::fprintf(stderr, "Usage: playout OUT.tbc\n");
    return 2;
  }
  GError* error = nullptr;
  const Object<GstElement> pipeline(gst_parse_launch_full(description, nullptr, GST_PARSE_FLAG_FATAL_ERRORS, &error),
                                    gst_object_unref);
  if (!pipeline) {
    std::fprintf(stderr, "%s\n", error->message);
    return 1;
  }
  return play_out(pipeline.get(), argv[1]) ? 0 : 1;
}
