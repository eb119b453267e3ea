// An hour of stream time through framesync, with sources that drift, wander and fail. It checks that memory stays flat,
// that every reference frame gets one output frame, that the slips are those the drift implies, and that each frame
// keeps its data line and its sound.
#include <fmt/core.h>
#include <gst/app/app.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <thread>
#include <vector>

#include "soak_support.hpp"

namespace {

using namespace cvbs::gst;
using namespace cvbs::soak;

constexpr int reference_frames = 107892;
constexpr int loss_period = 9000;  // Every five minutes the input, and later the reference, is missing for a while.
constexpr int loss_frames = 45;
constexpr std::size_t packet_first = 13 * 910 + 150;  // On line 14.
constexpr std::size_t packet_samples = 700;

/// A frame's number, over and over, at about teletext's bit rate.
std::array<float, packet_samples> packet_of(int frame) {
  std::array<float, packet_samples> samples{};
  for (std::size_t i = 0; i < samples.size(); ++i) {
    samples[i] = (frame >> (i / 2 % 20) & 1) != 0 ? 0.66F : 0;
  }
  return samples;
}

/// Nothing where the line is no frame's packet.
std::optional<int> frame_in(GstBuffer* buffer) {
  std::array<float, packet_samples> samples{};
  gst_buffer_extract(buffer, packet_first * sizeof(float), samples.data(), sizeof samples);
  int frame = 0;
  for (std::size_t bit = 0; bit < 20; ++bit) {
    frame |= (samples[2 * bit] > 0.33F ? 1 : 0) << bit;
  }
  return samples == packet_of(frame) ? std::optional(frame) : std::nullopt;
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
    const std::array<SampleRef, 2> wrong = frames_of(pattern, "pal");
    for (int frame = 0; frame < count; ++frame) {
      // Every other loss of the programme is a spell of the wrong standard.
      if (is_lost(frame) && (ppm == 0 || frame / loss_period % 2 == 0)) {
        continue;
      }
      GstSample* sample = (is_lost(frame) ? wrong : frames)[frame % 2].get();
      gst_app_src_set_caps(GST_APP_SRC(element), gst_sample_get_caps(sample));
      GstBuffer* buffer = gst_buffer_copy(gst_sample_get_buffer(sample));
      if (ppm != 0) {
        gst_buffer_fill(buffer, packet_first * sizeof(float), packet_of(frame).data(), packet_samples * sizeof(float));
      }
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

bool soak_at(double ppm) {
  const Source input{"bars", ppm, 8000, 3011};
  const Source reference{"black", 0, 0, 7000};
  const int input_frames = reference_frames - 1;
  const Ref<GstElement> pipeline(gst_parse_launch(
      "appsrc name=in format=time block=true max-bytes=4000000 ! sync.sink appsrc name=ref "
      "format=time block=true max-bytes=4000000 "
      "! sync.reference framesync name=sync ! tee name=frames ! queue max-size-buffers=2 ! appsink name=out sync=false "
      "max-buffers=2 frames. ! queue max-size-buffers=2 ! follow.video appsrc name=sound format=time block=true "
      "caps=audio/x-raw,format=F32LE,rate=48000,channels=2,layout=interleaved ! follow.audio cvbsaudiosync name=follow "
      "! appsink name=heard sync=false max-buffers=2",
      nullptr));
  gst_element_set_state(pipeline.get(), GST_STATE_PLAYING);
  const std::jthread feed_input([&] { input.feed(child(pipeline.get(), "in").get(), input_frames); });
  const std::jthread feed_reference([&] { reference.feed(child(pipeline.get(), "ref").get(), reference_frames); });
  const std::jthread feeder([&] { feed_sound(child(pipeline.get(), "sound").get(), 3602); });

  const Ref<GstBus> bus(gst_element_get_bus(pipeline.get()));
  int frames = 0;
  int mistimed = 0;
  int drops = 0;
  int duplicates = 0;
  int losses = 0;
  int repeats = 0;
  int wrong_spells = 0;
  int changed_packets = 0;
  double worst_sound_ns = 0;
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
    GstBuffer* picture = gst_sample_get_buffer(sample.get());
    const SampleRef sound(gst_app_sink_pull_sample(GST_APP_SINK(child(pipeline.get(), "heard").get())));
    const std::optional<int> shown = frame_in(picture);
    changed_packets += shown ? 0 : 1;
    // While the picture is frozen, the sound goes on.
    if (shown && frames > 0 && !input.is_lost(*shown + 1) && *shown + 1 < input_frames) {
      const double middle_ns = (input.start_ns(*shown) + input.start_ns(*shown + 1)) / 2;
      worst_sound_ns =
          std::max(worst_sound_ns, std::abs(sound_error_ns(gst_sample_get_buffer(sound.get()), middle_ns)));
    }
    while (const MessageRef message{gst_bus_pop_filtered(bus.get(), GST_MESSAGE_ELEMENT)}) {
      const std::string_view event = gst_structure_get_string(gst_message_get_structure(message.get()), "event");
      drops += static_cast<int>(event == "drop");
      // Until a loss is certain it looks like a duplicate, so those of the last frame before one are counted apart.
      double delay_ns = 0;
      gst_structure_get_double(gst_message_get_structure(message.get()), "delay", &delay_ns);
      guint64 time_ns = 0;
      gst_structure_get_uint64(gst_message_get_structure(message.get()), "timestamp", &time_ns);
      const bool next_is_missing = std::ranges::any_of(
          last_before_loss_ns, [&](double ns) { return std::abs(static_cast<double>(time_ns) - delay_ns - ns) < 1e3; });
      (next_is_missing ? repeats : duplicates) += static_cast<int>(event == "duplicate");
      wrong_spells += static_cast<int>(event == "wrong-standard");
      losses += static_cast<int>(event == "input-lost");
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
  fmt::print("{} spells of the wrong standard\n{} packets changed\nsound at worst {:.3f} ms from its picture\n",
             wrong_spells, changed_packets, worst_sound_ns / 1e6);
  return changed_packets == 0 && worst_sound_ns < 2e6 && wrong_spells == 6 && frames == reference_frames &&
         mistimed == 0 && drops == due.drops && duplicates == due.duplicates && growth_mib < 8;
}

}  // namespace

int main(int argc, char** argv) {
  gst_init(&argc, &argv);
  return soak_at(310) ? 0 : 1;
}
