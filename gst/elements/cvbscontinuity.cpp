/**
 * SECTION:element-cvbscontinuity
 * @title: cvbscontinuity
 *
 * cvbscontinuity makes frames account for all of a capture's time, so that a file that is written at an even rate keeps
 * step with its sound. Frames with no signal stand for the noise before the picture, and for those that the capture
 * card lost, where timecode or a disc's picture numbers skip up to ten seconds. Later frames are stamped that much
 * later. Put it after cvbsvbidec.
 *
 * It also picks a range: the frames that begin in it, on the capture's own clock. Ranges that meet have no frame in
 * common and none between them. A few on each side are flagged DECODE_ONLY, so that the frame comb sees them.
 * The first also carries the captions and teletext of the 12 s before it, so that what is on screen there is not lost.
 *
 * For each loss, a "cvbscontinuity" message has event="lost-frames" and their number in "frames". After the first,
 * each frame's GstCvbsReadingsMeta has:
 * |[
 * lost       true where the frame stands for a lost one
 * lost-time  the ns by which it is stamped later than it was captured
 * ]|
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 cvbstestsrc ! cvbscontinuity start-frames=10 length-frames=5 ! chromasampler ! fakesink
 * ]|
 */
#include "cvbs/data/lost_frames.hpp"
#include "cvbs/picture/frame_stage.hpp"
#include "elements/elements.hpp"
#include "support/buffers.hpp"
#include "support/caps.hpp"
#include "support/data_metas.hpp"
#include "support/embedded_sound.hpp"
#include "support/frame_filter.hpp"
#include "support/frame_readings.hpp"

namespace cvbs::gst {
namespace {

struct ContinuitySettings {
  bool fills = true;
  std::uint64_t start_ns = 0;
  std::uint64_t start_frames = 0;
  std::uint64_t length_ns = 0;
  std::uint64_t length_frames = 0;
  std::uint64_t most_frames = 0;
};

class ContinuityElement : public FrameFilter {
 public:
  using FrameFilter::FrameFilter;
  Shared<ContinuitySettings> settings;

 private:
  static constexpr int run_in_frames = 5;
  static constexpr int run_out_frames = 3;

  /// It lasts through a change of standard.
  struct Segment {
    bool has_begun = false;
    double lost_ns = 0;
    std::uint64_t given = 0;
    int after_range = 0;
    std::vector<BufferRef> run_in;  ///< The metas of the frames before the range, since the last that had no signal.
  };

  void change_state(GstStateChange change) override {
    FrameFilter::change_state(change);
    if (change == GST_STATE_CHANGE_PAUSED_TO_READY) {
      first_frame_ns_.reset();
    }
  }
  void notice(GstEvent* event) override {
    if (GST_EVENT_TYPE(event) == GST_EVENT_SEGMENT) {
      segment_ = {};
    }
  }
  void begin(const StreamFormat& format) override {
    finder_ = std::make_unique<LostFrameFinder>(format.scan());
    first_frame_ns_ = first_frame_ns_.value_or(format.scan().frame_ns());
  }

  [[nodiscard]] Span range() const {
    const ContinuitySettings now = settings.get();
    const double frame_ns = first_frame_ns_.value_or(0);
    const auto ns = [&](std::uint64_t time, std::uint64_t frames) {
      return static_cast<double>(time) + static_cast<double>(frames) * frame_ns;
    };
    // Generated captures have frames exactly on the nominal times, and printed times are rounded to a millisecond, so
    // each boundary is put a little early.
    const double start_ns = ns(now.start_ns, now.start_frames) - 0.03 * frame_ns;
    const double length_ns = ns(now.length_ns, now.length_frames);
    const bool has_enough = now.most_frames > 0 && segment_.given >= now.most_frames;
    return {start_ns, has_enough ? start_ns : length_ns > 0 ? start_ns + length_ns : HUGE_VAL};
  }

  void take(BufferRef buffer, const FrameView& frame) override {
    const Span captured{frame.block().start_ns, frame.block().end_ns};
    const LostFrameFinder::Loss loss =
        finder_->add(captured.from, captured.to, timecode_of(buffer.get()), disc_place_of(buffer.get()));
    const bool fills = settings.get().fills && !live();
    if (!std::exchange(segment_.has_begun, true) && fills) {
      fill_lead_in(buffer.get(), captured);
    }
    if (loss.frames > 0 && fills && captured.from >= range().from && captured.from < range().to) {
      fill_loss(buffer.get(), captured.from, loss);
    }
    if (captured.from < range().from && segment_.given == 0) {
      note_run_in(buffer.get(), frame);
    }
    offer(std::move(buffer), captured);
  }

  void note_run_in(GstBuffer* buffer, const FrameView& frame) {
    if (!frame.block().metadata->has_signal()) {
      segment_.run_in.clear();
    } else if (frame.block().start_ns > range().from - 1e9 * text_run_in_s) {
      BufferRef metas(gst_buffer_new());
      replace_captions(metas.get(), captions_of(buffer), CaptionType::s334, format().scan());
      attach_teletext(metas.get(), teletext_of(buffer));
      segment_.run_in.push_back(std::move(metas));
    }
  }

  /// It has the shape, and the tracks of sound, of the frame that follows.
  [[nodiscard]] BufferRef stand_in_before(GstBuffer* next) const {
    BufferRef buffer = buffer_of(blank_frame(format(), 0, 0));
    if (const std::optional<bool> wide = is_wide(next)) {
      attach_shape(buffer.get(), *wide);
    }
    attach_silence_like(buffer.get(), next);
    return buffer;
  }

  void fill_lead_in(GstBuffer* first, Span captured) {
    const double frame_ns = 1e9 / format().scan().rate_for(captured.to - captured.from).value();
    const double lead_ns = captured.from - static_cast<double>(input_segment().start);
    // Less than a frame is only the part frame at the start of the capture.
    const std::int64_t count = lead_ns > 1.06 * frame_ns ? units_in_gap(lead_ns - frame_ns / 2, frame_ns) : 0;
    const BufferRef blank = count > 0 ? stand_in_before(first) : nullptr;
    for (std::int64_t back = count; back > 0 && flowing(); --back) {
      const double start_ns = captured.from - static_cast<double>(back) * frame_ns;
      offer(BufferRef(gst_buffer_copy(blank.get())), {start_ns, start_ns + frame_ns});
    }
  }

  void fill_loss(GstBuffer* next, double captured_ns, LostFrameFinder::Loss loss) {
    Reading message{captured_ns, captured_ns, {}};
    message.add("event", "lost-frames");
    message.add("frames", static_cast<int>(loss.frames));
    report(message);
    const BufferRef blank = stand_in_before(next);
    const double frame_ns = loss.ns / static_cast<double>(loss.frames);
    for (std::int64_t frame = 0; frame < loss.frames && flowing(); ++frame) {
      send(BufferRef(gst_buffer_copy(blank.get())), {captured_ns, captured_ns + frame_ns}, true);
      segment_.lost_ns += frame_ns;
    }
  }

  void offer(BufferRef buffer, Span captured) {
    const Span wanted = range();
    if (captured.from < wanted.from - run_in_frames * format().scan().frame_ns()) {
      return;
    }
    const bool is_after = captured.from >= wanted.to;
    if (captured.from < wanted.from || is_after) {
      buffer.reset(gst_buffer_make_writable(buffer.release()));
      GST_BUFFER_FLAG_SET(buffer.get(), GST_BUFFER_FLAG_DECODE_ONLY);
    } else if (segment_.given++ == 0 && !segment_.run_in.empty()) {
      buffer.reset(gst_buffer_make_writable(buffer.release()));
      attach_run_in(buffer.get(), std::exchange(segment_.run_in, {}));
    }
    if (!is_after || segment_.after_range++ < run_out_frames) {
      send(std::move(buffer), captured, false);
    }
    if (segment_.after_range >= run_out_frames && flowing()) {
      outlet().fail(GST_FLOW_EOS);
    }
  }

  void send(BufferRef buffer, Span captured, bool is_lost) {
    buffer.reset(gst_buffer_make_writable(buffer.release()));
    stamp(buffer.get(), captured.from + segment_.lost_ns, captured.to + segment_.lost_ns);
    if (is_lost || segment_.lost_ns > 0) {
      attach_reading(buffer.get(), "cvbscontinuity", {.values = {{"lost", is_lost}, {"lost-time", segment_.lost_ns}}});
    }
    pass(std::move(buffer));
  }

  std::unique_ptr<LostFrameFinder> finder_;
  std::optional<double> first_frame_ns_;
  Segment segment_;
};

std::vector<Property> describe_cvbscontinuity(GstElementClass* element_class) {
  FrameFilter::describe_class(element_class);
  using S = ContinuitySettings;
  return Properties<ContinuityElement>()
      .flag("fill", "Add frames for the noise before the picture, and for those that were lost", &S::fills,
            Use::at_start)
      .count("start", "The ns into the capture at which the range begins", &S::start_ns, 0, G_MAXINT64, Use::at_start)
      .count("start-frames", "Nominal frames of the first standard that are added to that", &S::start_frames, 0,
             G_MAXINT64, Use::at_start)
      .count("length", "The range's length in ns; where both lengths are 0, it runs to the end", &S::length_ns, 0,
             G_MAXINT64, Use::at_start)
      .count("length-frames", "Nominal frames that are added to that", &S::length_frames, 0, G_MAXINT64, Use::at_start)
      .count("num-buffers", "End the range after so many frames; 0 does not", &S::most_frames, 0, G_MAXINT64,
             Use::at_start)
      .add(post_messages_property())
      .done();
}

ElementType cvbscontinuity_type() {
  return {.name = "cvbscontinuity",
          .type_name = "GstCvbsContinuity",
          .title = "Continuity keeper",
          .classification = "Filter/Video",
          .description = "Fills the time that a capture has no frames for, and picks a range of it",
          .parent = GST_TYPE_BASE_TRANSFORM,
          .make = make<ContinuityElement>,
          .describe = describe_cvbscontinuity};
}

}  // namespace
}  // namespace cvbs::gst

GST_ELEMENT_REGISTER_DEFINE_CUSTOM(cvbscontinuity, cvbs::gst::register_as<cvbs::gst::cvbscontinuity_type>)
