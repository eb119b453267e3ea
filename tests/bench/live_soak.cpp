// Hours of a live card through the whole chain, on a simulated clock. The card starts late, and then every minute it
// stalls, delivers in bursts, and dies for a while. It checks that no timestamp goes back, that no caption byte is lost
// or doubled, that sound stays with its picture, that each death is an alarm, and that memory stays flat.
//
//   live-soak [SECONDS OF REAL TIME]
#include <fmt/core.h>
#include <gst/app/app.h>
#include <gst/check/gstharness.h>
#include <gst/cvbs/meta.h>

#include <chrono>
#include <random>
#include <thread>
#include <utility>

#include "soak_support.hpp"
#include "support/bins.hpp"
#include "support/buffers.hpp"
#include "support/data_metas.hpp"
#include "support/metas.hpp"

namespace {

using namespace cvbs;
using namespace cvbs::gst;
using namespace cvbs::soak;

constexpr int loop_frames = 24;
constexpr int pieces_per_frame = 5;
constexpr double card_frame_ns = frame_ns / 1.0001;
constexpr double piece_ns = card_frame_ns / pieces_per_frame;
constexpr double start_ns = 3e9;
constexpr double latency_ns = 1e8;

// By the card's count of frames, within each cycle.
constexpr int cycle_frames = 75 * loop_frames;
constexpr int stall_frame = 300;
constexpr int bursts_frame = 600;
constexpr int death_frame = 50 * loop_frames;
constexpr int dead_frames = 5 * loop_frames;

/// Bars, with each frame's place in the loop as VITC, and a numbered caption pair on every other frame.
std::vector<BufferRef> make_loop() {
  const Scan& scan = standard_for(StandardId::ntsc).scan;
  const std::unique_ptr<GstHarness, void (*)(GstHarness*)> encoder(gst_harness_new("cvbsvbienc"), gst_harness_teardown);
  const std::array<SampleRef, 2> bars = frames_of("bars");
  gst_harness_set_src_caps(encoder.get(), gst_caps_ref(gst_sample_get_caps(bars[0].get())));
  std::vector<BufferRef> pieces;
  for (int number = 0; number < loop_frames; ++number) {
    GstBuffer* frame = gst_buffer_copy(gst_sample_get_buffer(bars.at(number % 2).get()));
    replace_timecode(frame, {.frames = number}, scan);
    const CaptionPair pair{with_odd_parity('A' + number / 2), 0x80};
    replace_captions(frame, {{{number % 2 == 0 ? pair : no_caption}, {}}}, CaptionType::s334, scan);
    const BufferRef drawn(gst_harness_push_and_pull(encoder.get(), frame));
    const Mapped mapped(drawn.get(), GST_MAP_READ);
    const std::size_t size = mapped.bytes().size() / pieces_per_frame;
    for (std::size_t piece = 0; piece < pieces_per_frame; ++piece) {
      pieces.emplace_back(gst_buffer_new_memdup(&mapped.bytes()[piece * size], size));
    }
  }
  return pieces;
}

/// How late the card delivers a piece, or nothing where it is lost.
std::optional<double> lateness_ns(std::int64_t piece) {
  const std::int64_t in_cycle = piece % (std::int64_t{cycle_frames} * pieces_per_frame);
  const auto since_ns = [&](int frame) {
    return static_cast<double>(in_cycle - std::int64_t{frame} * pieces_per_frame) * piece_ns;
  };
  if (since_ns(death_frame) >= 0 && since_ns(death_frame + dead_frames) < 0) {
    return std::nullopt;
  }
  if (since_ns(bursts_frame) >= 0 && since_ns(bursts_frame) < 5e9) {
    constexpr int burst_pieces = 12;
    return static_cast<double>(burst_pieces - 1 - in_cycle % burst_pieces) * piece_ns;
  }
  // A stall of 0.1 to 1 s is caught up at four times the speed.
  const std::int64_t cycle = piece / pieces_per_frame / cycle_frames;
  return since_ns(stall_frame) < 0
             ? 0
             : std::max(1e8 * static_cast<double>(1 + cycle % 10) - 0.75 * since_ns(stall_frame), 0.0);
}

/// Judges each frame that goes on air.
struct Judge {
  std::atomic<std::int64_t> frames = 0;
  std::atomic<int> backward = 0;
  int captions = 0;
  int wrong_captions = 0;
  std::int64_t heard = 0;
  double worst_sound_ns = 0;
  double last_in_ns = -1;
  double last_out_ns = -1;
  int next_caption = 0;
  std::optional<int> last_shown;

  void take_input(GstBuffer* frame) { backward += is_back(last_in_ns, frame) ? 1 : 0; }
  static bool is_back(double& last_ns, GstBuffer* frame) {
    const auto time_ns = static_cast<double>(GST_BUFFER_PTS(frame));
    return std::exchange(last_ns, time_ns) >= time_ns;
  }

  void take_output(GstBuffer* frame) {
    backward += is_back(last_out_ns, frame) ? 1 : 0;
    const FieldCaptions sent = captions_of(frame);
    for (const CaptionPair& pair : sent[0]) {
      if (pair != no_caption) {
        const int number = (pair[0] & 0x7F) - 'A';
        ++captions;
        wrong_captions += std::exchange(next_caption, (number + 1) % (loop_frames / 2)) != number ? 1 : 0;
      }
    }
    listen(frame);
    ++frames;
  }

  /// While the picture is frozen or catching up, the sound goes on. So it is judged on frames that follow their own.
  void listen(GstBuffer* frame) {
    const std::optional<Timecode> code = timecode_of(frame);
    const std::optional<int> before = std::exchange(last_shown, code ? std::optional(code->frames) : std::nullopt);
    const std::optional<SyncMeta> sync = read_sync_meta(frame);
    if (!code || before != (code->frames + loop_frames - 1) % loop_frames || !sync || sync->delay_ns > 2 * frame_ns) {
      return;
    }
    const double about = (static_cast<double>(GST_BUFFER_PTS(frame)) - start_ns) / card_frame_ns;
    const double number = about - std::remainder(about - code->frames, loop_frames);
    const GstStructure* tracks = gst_buffer_get_cvbs_fields(frame, GST_CVBS_SOUND_META_NAME);
    GstSample* sound = gst_value_get_sample(gst_structure_get_value(tracks, gst_structure_nth_field_name(tracks, 0)));
    worst_sound_ns =
        std::max(worst_sound_ns,
                 std::abs(sound_error_ns(gst_sample_get_buffer(sound), start_ns + (number + 0.5) * card_frame_ns)));
    ++heard;
  }
};

template <void (Judge::*take)(GstBuffer*)>
void watch(GstElement* element, const char* pad, Judge& judge) {
  constexpr auto on_buffer = [](GstPad* /*pad*/, GstPadProbeInfo* info, gpointer data) {
    (static_cast<Judge*>(data)->*take)(GST_PAD_PROBE_INFO_BUFFER(info));
    return GST_PAD_PROBE_OK;
  };
  gst_pad_add_probe(static_pad(element, pad).get(), GST_PAD_PROBE_TYPE_BUFFER, on_buffer, &judge, nullptr);
}

/// The card is a bare pad, so that its samples have been dealt with by the time that the clock moves on.
Ref<GstPad> plug_card_into(GstElement* parser) {
  Ref<GstPad> card(GST_PAD(gst_object_ref_sink(gst_pad_new("card", GST_PAD_SRC))));
  gst_pad_set_query_function(card.get(), [](GstPad* /*pad*/, GstObject* /*parent*/, GstQuery* query) -> gboolean {
    if (GST_QUERY_TYPE(query) == GST_QUERY_LATENCY) {
      gst_query_set_latency(query, TRUE, clock_time(piece_ns), GST_CLOCK_TIME_NONE);
    }
    return GST_QUERY_TYPE(query) == GST_QUERY_LATENCY;
  });
  gst_pad_set_active(card.get(), TRUE);
  gst_pad_link_full(card.get(), static_pad(parser, "sink").get(), GST_PAD_LINK_CHECK_NOTHING);
  GstSegment segment;
  gst_segment_init(&segment, GST_FORMAT_TIME);
  gst_pad_store_sticky_event(card.get(), EventRef(gst_event_new_stream_start("card")).get());
  gst_pad_store_sticky_event(card.get(), EventRef(gst_event_new_segment(&segment)).get());
  return card;
}

/// Returns once every frame that is overdue has gone on air.
void move_clock(GstTestClock* clock, double time_ns, const Judge& judge) {
  while (static_cast<double>(gst_clock_get_time(GST_CLOCK(clock))) + 1 < time_ns) {
    const double now_ns = std::min(time_ns, static_cast<double>(gst_clock_get_time(GST_CLOCK(clock))) + frame_ns);
    gst_test_clock_set_time(clock, clock_time(now_ns));
    do {
      while (GstClockID id = gst_test_clock_process_next_clock_id(clock)) {
        gst_clock_id_unref(id);
      }
      std::this_thread::yield();
    } while (static_cast<double>(judge.frames + 4) * frame_ns + latency_ns < now_ns);
  }
}

bool soak_for(std::chrono::seconds length) {
  const std::vector<BufferRef> loop = make_loop();
  const Ref<GstElement> pipeline(gst_parse_launch(
      fmt::format("cvbsparse name=parse format=f32le rate=14318181.818 standard=ntsc ! sagclamp ! genlock ! hphaselock "
                  "! cvbsmonitor "
                  "name=watch interval=1000000000000 ! framesync latency={:.0f} ! video/x-cvbs,standard=ntsc ! "
                  "embed.video appsrc name=sound format=time block=true caps={} ! embed.audio "
                  "cvbsaudioembed name=embed ! cvbsvbidec ! fakesink name=out sync=false async=false",
                  latency_ns, sound_caps)
          .c_str(),
      nullptr));
  const Ref<GstClock> clock(gst_test_clock_new());
  gst_pipeline_use_clock(GST_PIPELINE(pipeline.get()), clock.get());
  Judge judge;
  watch<&Judge::take_input>(child(pipeline.get(), "watch").get(), "src", judge);
  watch<&Judge::take_output>(child(pipeline.get(), "out").get(), "sink", judge);
  const Ref<GstPad> card = plug_card_into(child(pipeline.get(), "parse").get());
  gst_element_set_state(pipeline.get(), GST_STATE_PLAYING);
  const std::jthread feeder([&] { feed_sound(child(pipeline.get(), "sound").get(), 1'000'000); });

  const Ref<GstBus> bus(gst_element_get_bus(pipeline.get()));
  const auto began = std::chrono::steady_clock::now();
  std::mt19937 random(1);
  int cycles = 0;
  int alarms = 0;
  double early_mib = 0;
  for (std::int64_t piece = 0; cycles < 2 || std::chrono::steady_clock::now() < began + length; ++cycles) {
    for (int count = 0; count < cycle_frames * pieces_per_frame; ++count, ++piece) {
      const std::optional<double> late_ns = lateness_ns(piece);
      const double stamp_ns = start_ns + static_cast<double>(piece) * piece_ns + late_ns.value_or(0) +
                              std::uniform_real_distribution(0.0, 1e6)(random);
      move_clock(GST_TEST_CLOCK(clock.get()), stamp_ns + piece_ns, judge);
      if (late_ns) {
        GstBuffer* buffer = gst_buffer_copy(loop[piece % loop.size()].get());
        GST_BUFFER_PTS(buffer) = clock_time(stamp_ns);
        gst_pad_push(card.get(), buffer);
      }
      while (const MessageRef message{gst_bus_pop_filtered(bus.get(), GST_MESSAGE_ELEMENT)}) {
        const GstStructure* fields = gst_message_get_structure(message.get());
        gboolean active = FALSE;
        const bool is_raised = g_strcmp0(gst_structure_get_string(fields, "alarm"), "no-signal") == 0 &&
                               gst_structure_get_boolean(fields, "active", &active) && active;
        alarms += is_raised && !late_ns ? 1 : 0;
      }
    }
    early_mib = cycles < std::max<int>(2, static_cast<int>(length.count()) / 50) ? peak_mib() : early_mib;
  }
  gst_element_set_state(pipeline.get(), GST_STATE_NULL);

  // The last few are still on their way.
  const int captions_due = cycles * (cycle_frames - dead_frames) / 2;
  const double growth_mib = peak_mib() - early_mib;
  fmt::print(
      "{:.2f} hours, {} frames\n{} timestamps went back\n{} caption pairs of {}, {} out of order\n"
      "sound at worst {:.3f} ms from its picture, on {} frames\n{} alarms for {} deaths\npeak memory {:.1f} MiB, "
      "{:.1f} more than early on\n",
      static_cast<double>(judge.frames) * frame_ns / 3.6e12, judge.frames.load(), judge.backward.load(), judge.captions,
      captions_due, judge.wrong_captions, judge.worst_sound_ns / 1e6, judge.heard, alarms, cycles, peak_mib(),
      growth_mib);
  return judge.backward == 0 && judge.wrong_captions == 0 && captions_due - judge.captions < 5 &&
         judge.worst_sound_ns < 2e6 && judge.heard > judge.frames * 4 / 5 && alarms == cycles && growth_mib < 8;
}

}  // namespace

int main(int argc, char** argv) {
  gst_init(&argc, &argv);
  return soak_for(std::chrono::seconds(argc > 1 ? g_ascii_strtoll(argv[1], nullptr, 10) : 590)) ? 0 : 1;
}
