/**
 * SECTION:element-cvbsenc
 * @title: cvbsenc
 *
 * cvbsenc encodes pictures on chromasampler's rasters as frames of analogue video, at SC-H 0, from colour field 1. The
 * standard and the signal come from the output caps. A gap in the input becomes black burst.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 videotestsrc num-buffers=25 ! video/x-raw,width=720,height=576,framerate=25/1 ! cvbsenc ! \
 *     video/x-cvbs,standard=pal ! fakesink
 * ]|
 */
#include <fmt/core.h>

#include "cvbs/dsp/shapes.hpp"
#include "cvbs/generate/encoder.hpp"
#include "cvbs/picture/video_sampler.hpp"
#include "elements/elements.hpp"
#include "support/signal_filter.hpp"
#include "support/video_io.hpp"

namespace cvbs::gst {
namespace {

class EncoderElement : public Transform {
 public:
  using Transform::Transform;

 private:
  struct Run {
    Run(const VideoFormat& video, const StreamFormat& format, const Raster& raster)
        : input(video), encoder(format, raster, video.picture.chroma_step), frame_ns(format.scan().frame_ns()) {}
    VideoAccess input;
    Encoder encoder;
    double frame_ns;
    std::int64_t frames = 0;
  };

  static Raster raster_of(const VideoFormat& video) {
    const Scan* scan = scan_of_video(video.picture.width, video.picture.height);
    const std::optional<Raster> raster =
        scan != nullptr ? find_raster(*scan, video.picture.height, video.top_field_first) : std::nullopt;
    if (!raster) {
      throw NegotiationError(fmt::format("pictures of {} rows fit no standard", video.picture.height));
    }
    return *raster;
  }

  [[nodiscard]] CapsRef offers(const GstCaps* input) const override {
    const VideoFormat video = video_format_of(input);
    raster_of(video);
    const Scan* scan = scan_of_video(video.picture.width, video.picture.height);
    const double frame_rate = video.frame_rate.value();
    if (frame_rate != 0 && std::abs(frame_rate / scan->frame_rate.value() - 1) > 0.002) {
      throw NegotiationError(
          fmt::format("{} lines run at {:.5g} frames a second, not {:.5g}; convert the rate first, with videorate",
                      scan->lines, scan->frame_rate.value(), frame_rate));
    }
    return framed_offers(scan);
  }

  void start(const GstCaps* caps) override {
    const VideoFormat video = video_format_of(caps);
    run_ = std::make_unique<Run>(video, format_of(output_caps()), raster_of(video));
    run_caps_.reset(gst_caps_copy(output_caps()));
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
    write(frame);
    return frame.end_ns;
  }

  double consume(GstBuffer* buffer, double expected_ns) override {
    const RowSource picture = rows_of(run_->input.format().picture, run_->input.read(buffer));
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
};

std::vector<Property> describe_cvbsenc(GstElementClass* element_class) {
  Transform::describe_class(element_class);
  add_pad_template(element_class, "sink", GST_PAD_SINK, encodable_video_caps());
  add_pad_template(element_class, "src", GST_PAD_SRC, signal_caps(Timing::framed));
  return {};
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
