#include "support/transform.hpp"

#include <gst/video/video.h>

#include "support/caps.hpp"

namespace cvbs::gst {

Transform::Transform(GstElement* element)
    : Filter(element, GST_BASE_TRANSFORM_SINK_PAD(element), GST_BASE_TRANSFORM_SRC_PAD(element), same_instant_ns) {}

GstBaseTransformClass* Transform::parent_class() {
  return GST_BASE_TRANSFORM_CLASS(g_type_class_peek(GST_TYPE_BASE_TRANSFORM));
}

void Transform::describe_class(GstElementClass* element_class) {
  GstBaseTransformClass* base_class = GST_BASE_TRANSFORM_CLASS(element_class);
  // A stage pushes each output as it makes it, and so leaves none for generate_output(). One input, or one gap, may be
  // hours of output, and queueing that would take memory without bound.
  base_class->submit_input_buffer = [](GstBaseTransform* transform, gboolean /*discont*/, GstBuffer* buffer) {
    return of<Transform>(transform).chain(BufferRef(buffer));
  };
  base_class->sink_event = [](GstBaseTransform* transform, GstEvent* event) -> gboolean {
    return of<Transform>(transform).handle_event(EventRef(event));
  };
  base_class->src_event = [](GstBaseTransform* transform, GstEvent* event) {
    of<Transform>(transform).notice_upstream(event);
    return parent_class()->src_event(transform, event);
  };
  base_class->query = [](GstBaseTransform* transform, GstPadDirection pad, GstQuery* query) -> gboolean {
    return of<Transform>(transform).answer(pad, query);
  };

  // Working out what can be made may throw, so choose_output() does it before the base class asks.
  base_class->transform_caps = [](GstBaseTransform* transform, GstPadDirection pad, GstCaps* /*caps*/,
                                  GstCaps* /*filter*/) {
    const CapsRef& chosen = of<Transform>(transform).chosen_;
    return pad == GST_PAD_SINK && chosen
               ? gst_caps_ref(chosen.get())
               : gst_pad_get_pad_template_caps(pad == GST_PAD_SINK ? transform->srcpad : transform->sinkpad);
  };
  base_class->set_caps = [](GstBaseTransform* transform, GstCaps* /*input*/, GstCaps* output) -> gboolean {
    auto& self = of<Transform>(transform);
    GST_CAT_DEBUG_OBJECT(self.category(), transform, "the output is %" GST_PTR_FORMAT, output);
    self.output_caps_.reset(gst_caps_ref(output));
    return self.guard(
        [&] { self.output_channels_ = has_media_type(output, signal_media_type) ? format_of(output).channels() : 1; });
  };
}

void Transform::change_state(GstStateChange change) {
  Filter::change_state(change);
  if (change == GST_STATE_CHANGE_PAUSED_TO_READY) {
    output_caps_.reset();
  }
}

void Transform::list_offers() {
  offers_ = offers(input_caps());
  last_resorts_ = last_resorts(input_caps());
}

void Transform::offer_again() {
  list_offers();
  keeps_output_ = false;
  gst_base_transform_reconfigure_src(base());
}

void Transform::choose_output() {
  // A format that still serves is kept, so that a new peer does not change it for one that it merely prefers.
  if (std::exchange(keeps_output_, true) && output_caps_ && gst_caps_can_intersect(offers_.get(), output_caps_.get()) &&
      gst_pad_peer_query_accept_caps(source_pad(), output_caps_.get())) {
    chosen_.reset(gst_caps_ref(output_caps_.get()));
    return;
  }
  chosen_ = choose_caps(source_pad(), offers_.get());
  if (!chosen_) {
    chosen_ = choose_caps(source_pad(), last_resorts_.get());
  }
  if (!chosen_) {
    gst_base_transform_reconfigure_src(base());
    throw refusal_by_peer(source_pad(), offers_.get());
  }
}

bool Transform::negotiate(EventRef caps_event) {
  list_offers();
  output_caps_.reset(gst_pad_get_current_caps(source_pad()));
  choose_output();
  // A peer that is flushing or shutting down refuses everything, which is no fault of the pipeline's.
  return parent_class()->sink_event(base(), caps_event.release()) != FALSE;
}

bool Transform::prepare() {
  // A property that is read at the start of a run may have changed what can be made.
  if (!running()) {
    list_offers();
    if (!output_caps_ || (uses_last_resort() && !gst_caps_can_intersect(last_resorts_.get(), output_caps_.get()))) {
      gst_base_transform_reconfigure_src(base());
    }
  }
  return renegotiate();
}

bool Transform::renegotiate() {
  if (!GST_PAD_NEEDS_RECONFIGURE(source_pad())) {
    return true;
  }
  const Ref<GstPad> peer(gst_pad_get_peer(source_pad()));
  const auto flushing = [&] { return GST_PAD_IS_FLUSHING(source_pad()) || (peer && GST_PAD_IS_FLUSHING(peer.get())); };
  if (!flushing()) {
    choose_output();
    if (gst_base_transform_reconfigure(base())) {
      return true;
    }
  }
  outlet().fail(flushing() ? GST_FLOW_FLUSHING : GST_FLOW_NOT_NEGOTIATED);
  return false;
}

bool Transform::answer_allocation(GstQuery* query) {
  // Pictures are read through GstVideoFrame, so any strides will do. Samples are borrowed wherever they lie.
  if (!has_media_type(input_caps(), "video/x-raw")) {
    return false;
  }
  gst_query_add_allocation_meta(query, GST_VIDEO_META_API_TYPE, nullptr);
  return true;
}

void Transform::write(Block block) {
  const Span span{block.start_ns, block.end_ns};
  push(numbered_buffer(std::move(block), output_channels_), span);
}

}  // namespace cvbs::gst
