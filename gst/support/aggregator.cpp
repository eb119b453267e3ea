#include "support/aggregator.hpp"

#include <utility>

#include "support/buffers.hpp"
#include "support/caps.hpp"
#include "support/seek.hpp"

namespace cvbs::gst {
namespace {

constexpr const char* caps_key = "cvbs-caps";
constexpr const char* segment_done_key = "cvbs-segment-done";

GstAggregatorClass* parent_class() { return GST_AGGREGATOR_CLASS(g_type_class_peek(GST_TYPE_AGGREGATOR)); }

void clear_on_sink_pads(GstAggregator* aggregator, const char* key) {
  constexpr auto clear = [](GstElement*, GstPad* pad, gpointer data) -> gboolean {
    g_object_set_data(G_OBJECT(pad), static_cast<const char*>(data), nullptr);
    return TRUE;
  };
  gst_element_foreach_sink_pad(GST_ELEMENT(aggregator), clear, const_cast<char*>(key));
}

/// Notes that one input's segment has ended. Returns true, and starts afresh, once they all have.
bool end_segment(GstAggregator* aggregator, GstAggregatorPad* pad) {
  g_object_set_data(G_OBJECT(pad), segment_done_key, pad);
  constexpr auto has_ended = [](GstElement*, GstPad* other, gpointer) -> gboolean {
    return Aggregator::is_spent(GST_AGGREGATOR_PAD(other));
  };
  if (!gst_element_foreach_sink_pad(GST_ELEMENT(aggregator), has_ended, nullptr)) {
    return false;
  }
  clear_on_sink_pads(aggregator, segment_done_key);
  return true;
}

/// The base class waits for data on every pad. So a gap follows each SEGMENT_DONE, and stays on its pad while the other
/// inputs play out their own segments.
GstFlowReturn queue_event(GstAggregator* aggregator, GstAggregatorPad* pad, GstEvent* event) {
  const EventRef segment(GST_EVENT_TYPE(event) == GST_EVENT_SEGMENT_DONE
                             ? gst_pad_get_sticky_event(GST_PAD(pad), GST_EVENT_SEGMENT, 0)
                             : nullptr);
  const GstFlowReturn flow = parent_class()->sink_event_pre_queue(aggregator, pad, event);
  if (!segment || flow != GST_FLOW_OK) {
    return flow;
  }
  const GstSegment* ended = nullptr;
  gst_event_parse_segment(segment.get(), &ended);
  return parent_class()->sink_event_pre_queue(aggregator, pad, gst_event_new_gap(ended->start, GST_CLOCK_TIME_NONE));
}

/// After a seek that gives no start, each input would go on from where it had read to. They must all go on from what is
/// being shown.
GstEvent* with_start(GstAggregator* aggregator, GstEvent* event) {
  if (GST_EVENT_TYPE(event) != GST_EVENT_SEEK) {
    return event;
  }
  Seek seek(event);
  if (seek.start_type != GST_SEEK_TYPE_NONE ||
      !gst_pad_peer_query_position(aggregator->srcpad, seek.format, &seek.start)) {
    return event;
  }
  gst_event_unref(event);
  seek.start_type = GST_SEEK_TYPE_SET;
  return seek.event().release();
}

}  // namespace

void Aggregator::describe_class(GstElementClass* element_class) {
  GstAggregatorClass* base_class = GST_AGGREGATOR_CLASS(element_class);
  base_class->aggregate = [](GstAggregator* aggregator, gboolean timed_out) {
    auto& self = of<Aggregator>(aggregator);
    GstFlowReturn flow = GST_FLOW_OK;
    const GstFlowReturn failure = self.guard_flow([&] { flow = self.aggregate(timed_out != FALSE); });
    return failure != GST_FLOW_OK ? failure : flow;
  };
  base_class->negotiate = [](GstAggregator* /*aggregator*/) -> gboolean { return TRUE; };
  base_class->get_next_time = [](GstAggregator* aggregator) { return of<Aggregator>(aggregator).due(); };
  base_class->stop = [](GstAggregator* aggregator) -> gboolean {
    clear_on_sink_pads(aggregator, caps_key);
    clear_on_sink_pads(aggregator, segment_done_key);
    of<Aggregator>(aggregator).reset();
    return TRUE;
  };
  base_class->flush = [](GstAggregator* aggregator) {
    clear_on_sink_pads(aggregator, segment_done_key);
    of<Aggregator>(aggregator).reset();
    return GST_FLOW_OK;
  };
  // A seek with no flush leaves frames on their way here, and the base class would restamp those too. So it goes only
  // to the inputs, whose running time goes on, and the output goes on with it in one segment.
  base_class->src_event = [](GstAggregator* aggregator, GstEvent* event) -> gboolean {
    GstSeekFlags flags = GST_SEEK_FLAG_FLUSH;
    if (GST_EVENT_TYPE(event) == GST_EVENT_SEEK) {
      gst_event_parse_seek(event, nullptr, nullptr, &flags, nullptr, nullptr, nullptr, nullptr);
    }
    if ((flags & GST_SEEK_FLAG_FLUSH) != 0) {
      return parent_class()->src_event(aggregator, with_start(aggregator, event));
    }
    GstSegment segment = of<Aggregator>(aggregator).output_segment();
    if (std::exchange(segment.stop, GST_CLOCK_TIME_NONE) != GST_CLOCK_TIME_NONE) {
      gst_aggregator_update_segment(aggregator, &segment);
    }
    return gst_pad_event_default(aggregator->srcpad, GST_OBJECT(aggregator), event);
  };
  // The inputs need not have the output's caps, nor lend it memory.
  base_class->sink_query = [](GstAggregator* aggregator, GstAggregatorPad* pad, GstQuery* query) -> gboolean {
    if (GST_QUERY_TYPE(query) == GST_QUERY_ALLOCATION) {
      return FALSE;
    }
    if (GST_QUERY_TYPE(query) != GST_QUERY_CAPS) {
      return parent_class()->sink_query(aggregator, pad, query);
    }
    auto& self = of<Aggregator>(aggregator);
    return self.guard([&] {
      answer_caps(query, join(self.preferred_caps(pad), CapsRef(gst_pad_get_pad_template_caps(GST_PAD(pad)))));
    });
  };
  base_class->sink_event_pre_queue = queue_event;
  base_class->sink_event = [](GstAggregator* aggregator, GstAggregatorPad* pad, GstEvent* event) -> gboolean {
    auto& self = of<Aggregator>(aggregator);
    GST_CAT_DEBUG_OBJECT(self.category(), pad, "%" GST_PTR_FORMAT, event);
    if (GST_EVENT_TYPE(event) == GST_EVENT_CAPS) {
      GstCaps* caps = nullptr;
      gst_event_parse_caps(event, &caps);
      g_object_set_data_full(G_OBJECT(pad), caps_key, gst_caps_ref(caps),
                             [](gpointer old) { gst_caps_unref(GST_CAPS(old)); });
    }
    EventRef owned(event);
    // One input's end is not the output's, and whatever follows would drain in mid-stream.
    if (GST_EVENT_TYPE(event) == GST_EVENT_STREAM_GROUP_DONE) {
      return TRUE;
    }
    if (GST_EVENT_TYPE(event) == GST_EVENT_SEGMENT_DONE) {
      return !end_segment(aggregator, pad) || gst_pad_push_event(aggregator->srcpad, owned.release());
    }
    if (GST_EVENT_IS_SERIALIZED(event) && !self.guard([&] { self.intercept(pad, owned); })) {
      return FALSE;
    }
    return !owned || parent_class()->sink_event(aggregator, pad, owned.release());
  };
}

bool Aggregator::has_paused(GstAggregatorPad* pad) {
  return g_object_get_data(G_OBJECT(pad), segment_done_key) != nullptr;
}

CapsRef Aggregator::caps_on(GstAggregatorPad* pad) {
  auto* caps = static_cast<GstCaps*>(g_object_get_data(G_OBJECT(pad), caps_key));
  return CapsRef(caps != nullptr ? gst_caps_ref(caps) : nullptr);
}

GstAggregatorPad* Aggregator::new_sink_pad(GstPadTemplate* pad_template, const char* name) {
  return static_cast<GstAggregatorPad*>(g_object_new(GST_TYPE_AGGREGATOR_PAD, "name", name, "direction", GST_PAD_SINK,
                                                     "template", pad_template, nullptr));
}

GstAggregatorPad* Aggregator::add_sink_pad(const char* name) {
  GstAggregatorPad* pad = new_sink_pad(gst_element_get_pad_template(element(), name), name);
  gst_element_add_pad(element(), GST_PAD(pad));
  return pad;
}

std::optional<double> Aggregator::peek_running_ns(GstAggregatorPad* pad, double fallback_ns) {
  for (;; gst_aggregator_pad_drop_buffer(pad)) {
    const BufferRef buffer(gst_aggregator_pad_peek_buffer(pad));
    if (!buffer || has_paused(pad)) {
      return std::nullopt;
    }
    if (is_gap(buffer.get())) {
      continue;
    }
    if (!GST_BUFFER_PTS_IS_VALID(buffer.get())) {
      return fallback_ns;
    }
    guint64 running = 0;
    const GstClockTime pts = GST_BUFFER_PTS(buffer.get());
    const GstClockTime end =
        GST_BUFFER_DURATION_IS_VALID(buffer.get()) ? pts + GST_BUFFER_DURATION(buffer.get()) : GST_CLOCK_TIME_NONE;
    GST_OBJECT_LOCK(pad);
    const bool outside = pad->segment.format == GST_FORMAT_TIME &&
                         !gst_segment_clip(&pad->segment, GST_FORMAT_TIME, pts, end, nullptr, nullptr);
    const int sign = pad->segment.format == GST_FORMAT_TIME
                         ? gst_segment_to_running_time_full(&pad->segment, GST_FORMAT_TIME, pts, &running)
                         : 0;
    GST_OBJECT_UNLOCK(pad);
    if (!outside) {
      return sign == 0 ? fallback_ns : sign * static_cast<double>(running);
    }
  }
}

bool Aggregator::is_gap(GstBuffer* buffer) {
  return GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_GAP) && gst_buffer_get_size(buffer) == 0;
}

std::optional<double> Aggregator::running_end_ns(GstAggregatorPad* pad, GstBuffer* buffer) {
  if (!GST_BUFFER_DURATION_IS_VALID(buffer)) {
    return std::nullopt;
  }
  guint64 running = 0;
  GST_OBJECT_LOCK(pad);
  const int sign = gst_segment_to_running_time_full(&pad->segment, GST_FORMAT_TIME,
                                                    GST_BUFFER_PTS(buffer) + GST_BUFFER_DURATION(buffer), &running);
  GST_OBJECT_UNLOCK(pad);
  return sign * static_cast<double>(running);
}

GstSegment Aggregator::segment_on(GstAggregatorPad* pad) {
  GST_OBJECT_LOCK(pad);
  const GstSegment segment = pad->segment;
  GST_OBJECT_UNLOCK(pad);
  return segment;
}

GstSegment Aggregator::output_segment() const {
  GST_OBJECT_LOCK(element());
  const GstSegment segment = GST_AGGREGATOR_PAD(base()->srcpad)->segment;
  GST_OBJECT_UNLOCK(element());
  return segment;
}

double Aggregator::output_ns(double running_ns) const {
  const GstSegment segment = output_segment();
  return static_cast<double>(segment.start + segment.offset) +
         (running_ns - static_cast<double>(segment.base)) * segment.rate;
}

GstFlowReturn Aggregator::send(BufferRef buffer) {
  GST_OBJECT_LOCK(element());
  GST_AGGREGATOR_PAD(base()->srcpad)->segment.position =
      GST_BUFFER_PTS(buffer.get()) + GST_BUFFER_DURATION(buffer.get());
  GST_OBJECT_UNLOCK(element());
  return gst_aggregator_finish_buffer(base(), buffer.release());
}

}  // namespace cvbs::gst
