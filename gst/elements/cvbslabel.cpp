/**
 * SECTION:element-cvbslabel
 * @title: cvbslabel
 *
 * cvbslabel passes a capture's bytes on untouched, as video/x-cvbs-capture. decodebin3 and playbin3 tell what a stream
 * is from the name of its caps, and play none that is application/. They plug this in by themselves.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 filesrc location=capture.s16 ! typefind ! cvbslabel ! cvbsdec ! fakesink
 * ]|
 */
#include <gst/base/gstbasetransform.h>

#include "elements/elements.hpp"
#include "support/caps.hpp"

namespace cvbs::gst {
namespace {

std::vector<Property> describe_cvbslabel(GstElementClass* element_class) {
  add_pad_template(element_class, "sink", GST_PAD_SINK, CapsRef(gst_caps_new_empty_simple(capture_media_type)));
  add_pad_template(element_class, "src", GST_PAD_SRC, CapsRef(gst_caps_new_empty_simple(video_capture_media_type)));
  GST_BASE_TRANSFORM_CLASS(element_class)->transform_caps = [](GstBaseTransform* transform, GstPadDirection pad,
                                                               GstCaps* /*caps*/, GstCaps* filter) {
    CapsRef other(gst_pad_get_pad_template_caps(pad == GST_PAD_SINK ? transform->srcpad : transform->sinkpad));
    return filter != nullptr ? gst_caps_intersect(filter, other.get()) : other.release();
  };
  return {};
}

ElementType cvbslabel_type() {
  return {.name = "cvbslabel",
          .type_name = "GstCvbsLabel",
          .title = "Capture label",
          .classification = "Codec/Parser/Video",
          .description = "Names a raw capture as video, so that decodebin3 and playbin3 play it",
          .parent = GST_TYPE_BASE_TRANSFORM,
          .rank = GST_RANK_MARGINAL,
          .make = make<Element>,
          .describe = describe_cvbslabel};
}

}  // namespace
}  // namespace cvbs::gst

GST_ELEMENT_REGISTER_DEFINE_CUSTOM(cvbslabel, cvbs::gst::register_as<cvbs::gst::cvbslabel_type>)
