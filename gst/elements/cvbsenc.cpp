/**
 * SECTION:element-cvbsenc
 * @title: cvbsenc
 *
 * cvbsenc encodes pictures on chromasampler's rasters as frames of analogue video, at SC-H 0, from colour field 1. The
 * standard and the signal come from the output caps, unless the property names one. It asks upstream for the standard's
 * raster, frame rate and pixel aspect, keeps the fields in their order, and converts any matrix and range. A gap in the
 * input becomes black burst.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 videotestsrc num-buffers=25 ! videoconvert ! videoscale ! videorate ! cvbsenc standard=pal ! fakesink
 * ]|
 */
#include <fmt/core.h>

#include <set>

#include "cvbs/generate/encoder.hpp"
#include "elements/elements.hpp"
#include "support/data_metas.hpp"
#include "support/encoder_input.hpp"
#include "support/signal_filter.hpp"

namespace cvbs::gst {
namespace {

struct EncoderSettings {
  StandardId standard = StandardId::automatic;
};

class EncoderElement : public Transform {
 public:
  using Transform::Transform;
  Shared<EncoderSettings> settings;

  void change_state(GstStateChange change) override {
    Transform::change_state(change);
    is_ready_ = GST_STATE_TRANSITION_NEXT(change) != GST_STATE_NULL;
  }

 private:
  struct Run {
    Run(const GstCaps* caps, const StreamFormat& format)
        : input(caps),
          encoder(format, input.raster_for(nullptr), input.chroma_step()),
          frame_ns(format.scan().frame_ns()) {}
    EncoderInput input;
    Encoder encoder;
    double frame_ns;
    std::int64_t frames = 0;
  };

  [[nodiscard]] CapsRef allowed(const Scan* scan) const {
    CapsRef all = framed_offers(scan);
    const StandardId chosen = settings.get().standard;
    if (chosen == StandardId::automatic) {
      return all;
    }
    return with_fields_of(all, caps_of(StreamFormat::on_grid(standard_for(chosen), Timing::framed)).get(),
                          {"standard"});
  }

  /// For the scans that downstream has in these caps.
  [[nodiscard]] CapsRef input_for(const GstCaps* downstream, bool with_hd, bool exact_rate, bool true_shape) const {
    CapsRef caps(gst_caps_new_empty());
    std::set<int> seen;
    const CapsRef outputs = with_fields_of(allowed(nullptr), downstream, kept_fields());
    for (guint i = 0; i < gst_caps_get_size(outputs.get()); ++i) {
      const Scan& scan = format_of(CapsRef(gst_caps_copy_nth(outputs.get(), i)).get()).scan();
      if (seen.insert(scan.lines).second && (with_hd || !scan.tri_level)) {
        caps = join(std::move(caps), encodable_video_caps(scan, exact_rate, true_shape));
      }
    }
    return caps;
  }

  /// Asks for downstream's first choice of scan, at its own frame rate and pixel aspect, and gives up each of those
  /// only where upstream cannot give it. 1125 lines come last, or any video at 30 frames a second would be scaled to
  /// them.
  [[nodiscard]] CapsRef wanted_input(const GstCaps* downstream, const GstCaps* filter) const override {
    // While the pipeline is being linked, upstream's answer is not yet its last word.
    if (!is_ready_ || !gst_pad_is_linked(sink_pad())) {
      return input_for(downstream, true, false, false);
    }
    const CapsRef upstream(gst_pad_peer_query_caps(sink_pad(), const_cast<GstCaps*>(filter)));
    const CapsRef first(gst_caps_get_size(downstream) > 0 ? gst_caps_copy_nth(downstream, 0)
                                                          : gst_caps_copy(downstream));
    for (const auto& [choice, with_hd] :
         {std::pair<const GstCaps*, bool>{first.get(), false}, {downstream, false}, {downstream, true}}) {
      for (const auto& [exact_rate, true_shape] :
           {std::pair{true, true}, {true, false}, {false, true}, {false, false}}) {
        if (CapsRef caps = input_for(choice, with_hd, exact_rate, true_shape);
            gst_caps_can_intersect(caps.get(), upstream.get())) {
          return caps;
        }
      }
    }
    return input_for(downstream, true, false, false);
  }

  [[nodiscard]] CapsRef offers(const GstCaps* caps) const override {
    const EncoderInput input(caps);
    const Scan& scan = input.scan();
    const double frame_rate = input.given().frame_rate.value();
    if (frame_rate != 0 && std::abs(frame_rate / scan.frame_rate.value() - 1) > 0.002) {
      throw NegotiationError(
          fmt::format("{} lines run at {:.5g} frames a second, not {:.5g}; convert the rate first, with videorate",
                      scan.lines, scan.frame_rate.value(), frame_rate));
    }
    CapsRef all = allowed(&scan);
    if (gst_caps_is_empty(all.get())) {
      throw NegotiationError(fmt::format("pictures of {} rows do not fit {}; convert them first, with videoscale",
                                         input.given().picture.height, name_of(settings.get().standard)));
    }
    return all;
  }

  void start(const GstCaps* caps) override {
    run_ = std::make_unique<Run>(caps, format_of(output_caps()));
    run_caps_.reset(gst_caps_copy(output_caps()));
    const GstVideoTransferFunction transfer = run_->input.given().info.colorimetry.transfer;
    if (transfer == GST_VIDEO_TRANSFER_SMPTE2084 || transfer == GST_VIDEO_TRANSFER_ARIB_STD_B67) {
      warn("the pictures have high dynamic range, which is not converted, so they will look flat");
    }
  }

  /// Nothing is held back, so a new standard or signal needs only a new encoder.
  bool prepare() override {
    const bool prepared = Transform::prepare();
    if (prepared && running() && !same_caps(run_caps_.get(), output_caps())) {
      start(input_caps());
    }
    return prepared;
  }

  double encode(const RowSource& picture, double start_ns) {
    Block frame = run_->encoder.encode(run_->frames++, picture);
    frame.start_ns = start_ns;
    frame.end_ns = start_ns + run_->frame_ns;
    BufferRef buffer = numbered_buffer(frame, format_of(output_caps()).channels());
    if (!run_->input.scan().tri_level && (run_->input.is_wide() || was_wide_)) {
      attach_shape(buffer.get(), run_->input.is_wide());
      was_wide_ = true;
    }
    push(std::move(buffer), {frame.start_ns, frame.end_ns});
    return frame.end_ns;
  }

  /// videorate marks its repeats, and they have copies of captions that have been sent.
  void queue_metas(GstBuffer* buffer, double start_ns) override {
    if (!GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_GAP)) {
      Transform::queue_metas(buffer, start_ns);
    }
  }

  double consume(GstBuffer* buffer, double expected_ns) override {
    run_->encoder.use_raster(run_->input.raster_for(buffer));
    const RowSource picture = run_->input.read(buffer);
    const double end_ns =
        encode(picture, GST_BUFFER_PTS_IS_VALID(buffer) ? static_cast<double>(GST_BUFFER_PTS(buffer)) : expected_ns);
    run_->input.release();
    return end_ns;
  }

  double fill(double from_ns, double to_ns) override {
    for (auto left = units_in_gap(to_ns - from_ns, run_->frame_ns); left > 0 && flowing(); --left) {
      from_ns = encode({}, from_ns);
    }
    return from_ns;
  }

  void stop() override { run_.reset(); }

  std::unique_ptr<Run> run_;
  CapsRef run_caps_;
  bool was_wide_ = false;
  std::atomic<bool> is_ready_ = false;
};

std::vector<Property> describe_cvbsenc(GstElementClass* element_class) {
  Transform::describe_class(element_class);
  add_pad_template(element_class, "sink", GST_PAD_SINK, encodable_video_caps());
  add_pad_template(element_class, "src", GST_PAD_SRC, signal_caps(Timing::framed));
  return Properties<EncoderElement>()
      .choice("standard", "The television standard; auto takes it from the caps on either side",
              &EncoderSettings::standard, "GstCvbsStandard", Use::at_start)
      .done();
}

ElementType cvbsenc_type() {
  return {.name = "cvbsenc",
          .type_name = "GstCvbsEnc",
          .title = "Analogue video encoder",
          .classification = "Codec/Encoder/Video",
          .description = "Encodes digital video as composite, Y/C or component samples",
          .parent = GST_TYPE_BASE_TRANSFORM,
          .make = make<EncoderElement>,
          .describe = describe_cvbsenc};
}

}  // namespace
}  // namespace cvbs::gst

GST_ELEMENT_REGISTER_DEFINE_CUSTOM(cvbsenc, cvbs::gst::register_as<cvbs::gst::cvbsenc_type>)
