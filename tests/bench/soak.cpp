// An hour of stream time through framesync, with sources that drift, wander and fail. It checks that memory stays flat,
// that every reference frame gets one output frame, and that the slips are those the drift implies.
#include <fmt/core.h>
#include <gst/app/app.h>
#include <sys/resource.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <thread>
#include <vector>

#include "support/refs.hpp"

namespace {

using namespace cvbs::gst;

constexpr double frame_ns = 1001e9 / 30000;
constexpr int reference_frames = 107892;
constexpr int loss_period = 9000;  // Every five minutes the input, and later the reference, is missing for a while.
constexpr int loss_frames = 45;

double peak_mib() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<double>(usage.ru_maxrss) / 1024;
}

Ref<GstElement> child(GstElement* pipeline, const char* name) {
  return Ref<GstElement>(gst_bin_get_by_name(GST_BIN(pipeline), name));
}

/// One colour sequence of a pattern.
std::array<SampleRef, 2> frames_of(const char* pattern) {
  const Ref<GstElement> pipeline(gst_parse_launch(
      fmt::format("cvbstestsrc pattern={} num-buffers=2 ! appsink name=out sync=false", pattern).c_str(), nullptr));
  gst_element_set_state(pipeline.get(), GST_STATE_PLAYING);
  std::array<SampleRef, 2> frames;
  for (SampleRef& frame : frames) {
    frame.reset(gst_app_sink_pull_sample(GST_APP_SINK(child(pipeline.get(), "out").get())));
  }
  gst_element_set_state(pipeline.get(), GST_STATE_NULL);
  return frames;
}

struct Source {
  const char* pattern;
  double ppm;
  double wander_ns;
  int loss_phase;

  /// Fast for the first half hour, and as slow for the second.
  [[nodiscard]] double start_ns(int frame) const {
    const int early = std::min(frame, reference_frames / 2);
    return frame_ns * (early / (1 + ppm * 1e-6) + (frame - early) / (1 - ppm * 1e-6)) +
           wander_ns * (1 + std::sin(frame * 0.37));
  }
  [[nodiscard]] bool is_lost(int frame) const {
    return frame % loss_period >= loss_phase && frame % loss_period < loss_phase + loss_frames;
  }

  void feed(GstElement* element, int count) const {
    const std::array<SampleRef, 2> frames = frames_of(pattern);
    gst_app_src_set_caps(GST_APP_SRC(element), gst_sample_get_caps(frames[0].get()));
    for (int frame = 0; frame < count; ++frame) {
      if (is_lost(frame)) {
        continue;
      }
      GstBuffer* buffer = gst_buffer_copy(gst_sample_get_buffer(frames[frame % 2].get()));
      GST_BUFFER_PTS(buffer) = std::llround(start_ns(frame));
      GST_BUFFER_DURATION(buffer) = std::llround(start_ns(frame + 1)) - GST_BUFFER_PTS(buffer);
      gst_app_src_push_buffer(GST_APP_SRC(element), buffer);
    }
    gst_app_src_end_of_stream(GST_APP_SRC(element));
  }
};

struct Slips {
  int drops = 0;
  int duplicates = 0;
};

/// Each time that the input gains or loses a whole frame on the reference, outside a loss, a slip is due.
Slips slips_due(const Source& input, int count) {
  Slips due;
  const auto lag_frames = [&](int frame) {
    // The wander's mean counts; its swing must cause no slip.
    return std::ceil((Source{"", input.ppm, 0, 0}.start_ns(frame) + input.wander_ns) / frame_ns - frame);
  };
  for (int frame = 1; frame < count; ++frame) {
    if (input.is_lost(frame)) {
      continue;
    }
    due.drops += lag_frames(frame) < lag_frames(frame - 1) ? 1 : 0;
    due.duplicates += lag_frames(frame) > lag_frames(frame - 1) ? 1 : 0;
  }
  return due;
}

bool soak(double ppm) {
  const Source input{"bars", ppm, 8000, 3011};
  const Source reference{"black", 0, 0, 7000};
  const int input_frames = reference_frames - 1;
  const Ref<GstElement> pipeline(
      gst_parse_launch("appsrc name=in format=time block=true max-bytes=4000000 ! sync.sink appsrc name=ref "
                       "format=time block=true max-bytes=4000000 "
                       "! sync.reference framesync name=sync ! appsink name=out sync=false max-buffers=2",
                       nullptr));
  gst_element_set_state(pipeline.get(), GST_STATE_PLAYING);
  const std::jthread feed_input([&] { input.feed(child(pipeline.get(), "in").get(), input_frames); });
  const std::jthread feed_reference([&] { reference.feed(child(pipeline.get(), "ref").get(), reference_frames); });

  const Ref<GstBus> bus(gst_element_get_bus(pipeline.get()));
  int frames = 0;
  int mistimed = 0;
  int drops = 0;
  int duplicates = 0;
  int losses = 0;
  int repeats = 0;
  std::vector<double> last_before_loss_ns{input.start_ns(input_frames - 1)};
  for (int frame = input.loss_phase; frame < input_frames; frame += loss_period) {
    last_before_loss_ns.push_back(input.start_ns(frame - 1));
  }
  double early_mib = 0;
  while (const SampleRef sample{gst_app_sink_pull_sample(GST_APP_SINK(child(pipeline.get(), "out").get()))}) {
    mistimed += std::abs(static_cast<double>(GST_BUFFER_PTS(gst_sample_get_buffer(sample.get()))) -
                         reference.start_ns(frames)) > 100
                    ? 1
                    : 0;
    while (const MessageRef message{gst_bus_pop_filtered(bus.get(), GST_MESSAGE_ELEMENT)}) {
      const std::string_view event = gst_structure_get_string(gst_message_get_structure(message.get()), "event");
      drops += event == "drop" ? 1 : 0;
      // Until a loss is certain it looks like a duplicate, so those of the last frame before one are counted apart.
      double delay_ns = 0;
      gst_structure_get_double(gst_message_get_structure(message.get()), "delay", &delay_ns);
      guint64 time_ns = 0;
      gst_structure_get_uint64(gst_message_get_structure(message.get()), "timestamp", &time_ns);
      const bool next_is_missing = std::ranges::any_of(
          last_before_loss_ns, [&](double ns) { return std::abs(static_cast<double>(time_ns) - delay_ns - ns) < 1e3; });
      (next_is_missing ? repeats : duplicates) += event == "duplicate" ? 1 : 0;
      losses += event == "input-lost" ? 1 : 0;
    }
    if (++frames == reference_frames / 10) {
      early_mib = peak_mib();
    }
  }
  gst_element_set_state(pipeline.get(), GST_STATE_NULL);

  const Slips due = slips_due(input, input_frames);
  const double growth_mib = peak_mib() - early_mib;
  fmt::print(
      "{} frames for the reference's {}, {} mistimed\n{} drops, of {} due\n{} duplicates, of {} due, and {} repeats at "
      "the start of {} losses of input\n"
      "peak memory {:.1f} MiB, {:.1f} more than after a tenth\n",
      frames, reference_frames, mistimed, drops, due.drops, duplicates, due.duplicates, repeats, losses, peak_mib(),
      growth_mib);
  return frames == reference_frames && mistimed == 0 && drops == due.drops && duplicates == due.duplicates &&
         growth_mib < 8;
}

}  // namespace

int main(int argc, char** argv) {
  gst_init(&argc, &argv);
  return soak(310) ? 0 : 1;
}
