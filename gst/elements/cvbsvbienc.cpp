/**
 * SECTION:element-cvbsvbienc
 * @title: cvbsvbienc
 *
 * cvbsvbienc draws each frame's metas on lines of its vertical interval: the CEA-608 of any GstVideoCaptionMeta,
 * GstVideoTimeCodeMeta as VITC, and GstVideoAFDMeta or a 16:9 raster as WSS or Video ID. Teletext comes from the
 * request pad, as packets of 42 bytes. Lines for which there is nothing are left as they are.
 *
 * A frame whose timecode is missing or repeated, as after videorate, gets the next. Codes of another frame rate are
 * converted. The metas leave as they were drawn.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 videotestsrc num-buffers=4 ! timecodestamper ! cvbsenc ! cvbsvbienc vitc-lines=12 ! fakesink
 * ]|
 */
#include "cvbs/data/data_writer.hpp"
#include "cvbs/standard/error.hpp"
#include "elements/elements.hpp"
#include "support/buffers.hpp"
#include "support/data_metas.hpp"
#include "support/frame_filter.hpp"
#include "support/metas.hpp"
#include "support/teletext_inlet.hpp"

namespace cvbs::gst {
namespace {

class VbiEncoderElement : public FrameFilter {
 public:
  using FrameFilter::FrameFilter;
  Shared<DataLineSettings> settings;

 private:
  void prepare_teletext_pad(GstPad* pad) override { teletext_.attach(pad); }
  void forget_teletext_pad() override { teletext_.detach(); }

  void notice(GstEvent* event) override {
    if (GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_START || GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_STOP) {
      teletext_.set_interrupted(GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_START);
    }
  }

  void begin(const StreamFormat& format) override {
    writer_.emplace(format, settings.get());
    if (writer_->teletext_room() == 0 && Ref<GstPad>(gst_element_get_static_pad(element(), "teletext"))) {
      throw SettingsError("teletext system B needs 625 lines");
    }
    captions_ = {};
    timecodes_ = {};
    shape_.reset();
  }

  void drain(bool at_end_of_stream) override {
    if (at_end_of_stream && !captions_.empty()) {
      warn("the stream ended before all its captions could be sent");
    }
  }

  void take(BufferRef buffer, const FrameView& frame) override {
    const Scan& scan = format().scan();
    if (!captions_.add(captions_of(buffer.get()))) {
      warn(captions_overflow_text);
    }
    caption_type_ = caption_type_of(buffer.get()).value_or(caption_type_);
    const std::optional<Timecode> timecode = timecodes_.next(rated_timecode_of(buffer.get()), scan);
    const std::optional<Shape> shape = shape_of(buffer.get());
    shape_ = shape ? shape : shape_;
    FrameData data;
    for (const int field : {0, 1}) {
      data.fields[field] = {captions_.take(field),
                            timecode ? std::optional(vitc_word(*timecode, scan, field)) : std::nullopt,
                            shape_ ? std::optional(shape_word(*shape_, scan)) : std::nullopt};
    }
    const GstClockTime middle = gst_segment_to_running_time(
        &input_segment(), input_segment().format, clock_time((frame.block().start_ns + frame.block().end_ns) / 2));
    if (GST_CLOCK_TIME_IS_VALID(middle)) {
      data.teletext = teletext_.take(writer_->teletext_room(), static_cast<double>(middle), live());
    }

    const Block drawn = writer_->write(frame.block(), data);
    if (drawn.owner != frame.block().owner) {
      buffer = buffer_in_place_of(buffer.get(), drawn);
      match_metas(buffer.get(), data, timecode);
    }
    pass(std::move(buffer));
  }

  /// Whatever follows must find the same in the metas as on the lines, or it would send some captions twice.
  void match_metas(GstBuffer* buffer, const FrameData& data, const std::optional<Timecode>& timecode) const {
    FieldCaptions drawn;
    for (const int field : {0, 1}) {
      if (const std::optional<CaptionPair> pair = data.fields[field].caption) {
        drawn[field] = {*pair};
      }
    }
    if (captions_of(buffer) != drawn) {
      replace_captions(buffer, drawn, caption_type_, format().scan());
    }
    if (timecode && timecode_of(buffer) != timecode) {
      replace_timecode(buffer, *timecode, format().scan());
    }
  }

  std::optional<DataWriter> writer_;
  CaptionQueue captions_;
  CaptionType caption_type_ = CaptionType::s334;  ///< As they last came.
  TimecodeGenerator timecodes_;
  std::optional<Shape> shape_;  ///< It holds until another is given.
  TeletextInlet teletext_;
};

std::vector<Property> describe_cvbsvbienc(GstElementClass* element_class) {
  FrameFilter::describe_class(element_class, GST_PAD_SINK);
  using S = DataLineSettings;
  return Properties<VbiEncoderElement>()
      .text("caption-line", "The first field's line for captions. Unset means 21, or 22 of 625", &S::caption_line,
            Use::at_start)
      .text("vitc-lines", "The first field's lines for timecode. Unset means 14,16, or 19,21 of 625", &S::vitc_lines,
            Use::at_start)
      .text("teletext-lines", "The first field's lines for teletext. Unset means 7-16,20", &S::teletext_lines,
            Use::at_start)
      .done();
}

ElementType cvbsvbienc_type() {
  return {.name = "cvbsvbienc",
          .type_name = "GstCvbsVbiEnc",
          .title = "Vertical interval encoder",
          .classification = "Filter/Effect/Video",
          .description = "Draws captions, timecode, the wide-screen signal and teletext in the vertical interval",
          .parent = GST_TYPE_BASE_TRANSFORM,
          .make = make<VbiEncoderElement>,
          .describe = describe_cvbsvbienc};
}

}  // namespace
}  // namespace cvbs::gst

GST_ELEMENT_REGISTER_DEFINE_CUSTOM(cvbsvbienc, cvbs::gst::register_as<cvbs::gst::cvbsvbienc_type>)
