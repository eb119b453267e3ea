#include "support/frame_filter.hpp"

#include "cvbs/picture/frame_stage.hpp"
#include "support/buffers.hpp"
#include "support/caps.hpp"
#include "support/data_metas.hpp"
#include "support/side_pad.hpp"

namespace cvbs::gst {

void FrameFilter::describe_class(GstElementClass* element_class) {
  Transform::describe_class(element_class);
  add_pad_template(element_class, "sink", GST_PAD_SINK, signal_caps(Timing::framed));
  add_pad_template(element_class, "src", GST_PAD_SRC, signal_caps(Timing::framed));
}

void FrameFilter::describe_class(GstElementClass* element_class, GstPadDirection teletext) {
  describe_class(element_class);
  add_pad_template(element_class, "teletext", teletext, CapsRef(gst_caps_new_empty_simple(teletext_media_type)),
                   GST_PAD_REQUEST);
  element_class->request_new_pad = [](GstElement* element, GstPadTemplate* pad_template, const gchar*,
                                      const GstCaps*) -> GstPad* {
    return add_request_pad(element, pad_template,
                           [&](GstPad* pad) { of<FrameFilter>(element).prepare_teletext_pad(pad); });
  };
  element_class->release_pad = [](GstElement* element, GstPad* pad) {
    remove_request_pad(element, pad);
    of<FrameFilter>(element).forget_teletext_pad();
  };
}

void FrameFilter::start(const GstCaps* caps) {
  format_ = format_of(caps);
  begin(format_);
}

double FrameFilter::consume(GstBuffer* buffer, double expected_ns) {
  const Block frame = annotated(block_of(buffer, format_, expected_ns), format_);
  take(BufferRef(gst_buffer_ref(buffer)), FrameView(frame, format_));
  return frame.end_ns;
}

double FrameFilter::fill(double from_ns, double to_ns) {
  const double frame_ns = format_.scan().frame_ns();
  for (auto left = units_in_gap(to_ns - from_ns, frame_ns); left > 0 && flowing(); --left, from_ns += frame_ns) {
    const Block frame = blank_frame(format_, from_ns, from_ns + frame_ns);
    take(buffer_of(frame), FrameView(frame, format_));
  }
  return from_ns;
}

}  // namespace cvbs::gst
