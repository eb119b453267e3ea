#include "support/side_pad.hpp"

#include "support/bins.hpp"
#include "support/buffers.hpp"
#include "support/caps.hpp"

namespace cvbs::gst {

GstPad* add_request_pad(GstElement* element, GstPadTemplate* pad_template,
                        const std::function<void(GstPad*)>& on_request) {
  const char* name = GST_PAD_TEMPLATE_NAME_TEMPLATE(pad_template);
  if (Ref<GstPad>(gst_element_get_static_pad(element, name))) {
    return nullptr;
  }
  GstPad* pad = gst_pad_new_from_template(pad_template, name);
  // The other pads know nothing of it.
  gst_pad_set_iterate_internal_links_function(
      pad, [](GstPad*, GstObject*) { return gst_iterator_new_single(GST_TYPE_PAD, nullptr); });
  if (on_request) {
    on_request(pad);
  }
  gst_element_add_pad(element, pad);
  return pad;
}

void remove_request_pad(GstElement* element, GstPad* pad) {
  gst_pad_set_active(pad, FALSE);
  gst_element_remove_pad(element, pad);
}

void SidePad::describe(GstElementClass* element_class, const char* name, const CapsRef& caps) {
  add_pad_template(element_class, name, GST_PAD_SRC, caps, GST_PAD_REQUEST);
  element_class->request_new_pad = [](GstElement* element, GstPadTemplate* pad_template, const gchar*, const GstCaps*) {
    // Its sink asks what the main one does of latency, length and seeking, and must get the same answers.
    return add_request_pad(element, pad_template, [](GstPad* pad) {
      gst_pad_set_query_function(pad, [](GstPad* own, GstObject* parent, GstQuery* query) -> gboolean {
        const bool is_of_caps =
            GST_QUERY_TYPE(query) == GST_QUERY_CAPS || GST_QUERY_TYPE(query) == GST_QUERY_ACCEPT_CAPS;
        return is_of_caps ? gst_pad_query_default(own, parent, query)
                          : gst_pad_query(static_pad(GST_ELEMENT(parent), "src").get(), query);
      });
      gst_pad_set_event_function(pad, [](GstPad*, GstObject* parent, GstEvent* event) -> gboolean {
        EventRef own(event);
        return GST_EVENT_TYPE(event) != GST_EVENT_SEEK ||
               gst_pad_send_event(static_pad(GST_ELEMENT(parent), "src").get(), own.release());
      });
    });
  };
  element_class->release_pad = remove_request_pad;
}

SidePad::SidePad(GstPad* main_pad, const char* name) : main_pad_(main_pad), name_(name) {
  const auto on_event = [](GstPad* /*pad*/, GstPadProbeInfo* info, gpointer self) {
    static_cast<SidePad*>(self)->share(GST_PAD_PROBE_INFO_EVENT(info));
    return GST_PAD_PROBE_OK;
  };
  gst_pad_add_probe(main_pad,
                    static_cast<GstPadProbeType>(GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM | GST_PAD_PROBE_TYPE_EVENT_FLUSH),
                    on_event, this, nullptr);
}

Ref<GstPad> SidePad::find() const { return Ref<GstPad>(gst_element_get_static_pad(GST_PAD_PARENT(main_pad_), name_)); }

bool SidePad::is_linked() const {
  const Ref<GstPad> pad = find();
  return pad && gst_pad_is_linked(pad.get());
}

void SidePad::share(GstEvent* event) {
  const Ref<GstPad> pad = find();
  const GstEventType type = GST_EVENT_TYPE(event);
  if (pad && (type == GST_EVENT_FLUSH_START || type == GST_EVENT_FLUSH_STOP)) {
    gst_pad_push_event(pad.get(), gst_event_ref(event));
  } else if (pad && (type == GST_EVENT_SEGMENT || type == GST_EVENT_EOS || type == GST_EVENT_SEGMENT_DONE)) {
    open(pad.get(), type != GST_EVENT_SEGMENT);
    gst_pad_push_event(pad.get(), gst_event_ref(event));
  }
}

/// It may have been requested in mid-stream.
void SidePad::open(GstPad* pad, bool with_segment) {
  const CapsRef current(gst_pad_get_current_caps(pad));
  if (!current) {
    GstEvent* start = gst_event_new_stream_start(
        take_string(gst_pad_create_stream_id(pad, GST_PAD_PARENT(main_pad_), name_)).c_str());
    const EventRef main_start(gst_pad_get_sticky_event(main_pad_, GST_EVENT_STREAM_START, 0));
    if (guint group = 0; main_start && gst_event_parse_group_id(main_start.get(), &group)) {
      gst_event_set_group_id(start, group);
    }
    gst_pad_push_event(pad, start);
  }
  if (!caps_) {
    caps_.reset(gst_caps_fixate(gst_pad_get_pad_template_caps(pad)));
  }
  if (!same_caps(current.get(), caps_.get())) {
    gst_pad_push_event(pad, gst_event_new_caps(caps_.get()));
  }
  if (GstEvent* segment =
          !current && with_segment ? gst_pad_get_sticky_event(main_pad_, GST_EVENT_SEGMENT, 0) : nullptr) {
    gst_pad_push_event(pad, segment);
  }
}

GstFlowReturn SidePad::push(BufferRef buffer) {
  const Ref<GstPad> pad = find();
  if (!pad) {
    return GST_FLOW_OK;
  }
  open(pad.get(), true);
  const GstFlowReturn flow = gst_pad_push(pad.get(), buffer.release());
  return flow < GST_FLOW_EOS ? flow : GST_FLOW_OK;
}

void SidePad::push_gap(Span time_ns) {
  if (const Ref<GstPad> pad = find()) {
    open(pad.get(), true);
    gst_pad_push_event(pad.get(), gst_event_new_gap(clock_time(time_ns.from), clock_time(time_ns.to - time_ns.from)));
  }
}

}  // namespace cvbs::gst
