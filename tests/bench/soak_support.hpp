// What the soaks share: frames to send, sound that tells its own time, and the memory in use.
#pragma once

#include <fmt/core.h>
#include <gst/app/app.h>
#include <sys/resource.h>

#include <array>
#include <cmath>
#include <vector>

#include "support/refs.hpp"

namespace cvbs::soak {

inline constexpr double frame_ns = 1001e9 / 30000;
inline constexpr int sound_rate_hz = 48000;
inline constexpr const char* sound_caps = "audio/x-raw,format=F32LE,rate=48000,channels=2,layout=interleaved";

/// The sound tells its own time, as the angle of a phasor that turns once a second.
inline void feed_sound(GstElement* element, GstClockTime seconds) {
  std::vector<float> second;
  for (int i = 0; i < sound_rate_hz; ++i) {
    second.insert(second.end(), {static_cast<float>(std::cos(2 * M_PI * i / sound_rate_hz)),
                                 static_cast<float>(std::sin(2 * M_PI * i / sound_rate_hz))});
  }
  for (GstClockTime time = 0; time < seconds * GST_SECOND; time += GST_SECOND) {
    GstBuffer* buffer = gst_buffer_new_memdup(second.data(), second.size() * sizeof(float));
    GST_BUFFER_PTS(buffer) = time;
    if (gst_app_src_push_buffer(GST_APP_SRC(element), buffer) != GST_FLOW_OK) {
      return;
    }
  }
  gst_app_src_end_of_stream(GST_APP_SRC(element));
}

/// By how much the middle of a frame's sound is later than `wanted_ns`.
inline double sound_error_ns(GstBuffer* sound, double wanted_ns) {
  std::array<float, 2> middle{};
  gst_buffer_extract(sound, gst_buffer_get_size(sound) / 16 * 8, middle.data(), sizeof middle);
  return std::remainder(1e9 * std::atan2(middle[1], middle[0]) / (2 * M_PI) - wanted_ns, 1e9);
}

inline double peak_mib() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<double>(usage.ru_maxrss) / 1024;
}

inline gst::Ref<GstElement> child(GstElement* pipeline, const char* name) {
  return gst::Ref<GstElement>(gst_bin_get_by_name(GST_BIN(pipeline), name));
}

/// One colour sequence of a pattern.
inline std::array<gst::SampleRef, 2> frames_of(const char* pattern, const char* standard = "ntsc") {
  const gst::Ref<GstElement> pipeline(gst_parse_launch(
      fmt::format("cvbstestsrc pattern={} num-buffers=2 ! video/x-cvbs,standard={} ! appsink name=out sync=false",
                  pattern, standard)
          .c_str(),
      nullptr));
  gst_element_set_state(pipeline.get(), GST_STATE_PLAYING);
  std::array<gst::SampleRef, 2> frames;
  for (gst::SampleRef& frame : frames) {
    frame.reset(gst_app_sink_pull_sample(GST_APP_SINK(child(pipeline.get(), "out").get())));
  }
  gst_element_set_state(pipeline.get(), GST_STATE_NULL);
  return frames;
}

}  // namespace cvbs::soak
