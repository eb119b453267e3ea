#include "support/filter.hpp"

#include "cvbs/standard/error.hpp"
#include "support/buffers.hpp"
#include "support/caps.hpp"
#include "support/properties.hpp"

namespace cvbs::gst {
namespace {

GstPad* add_pad(GstElement* element, const char* name) {
  GstPad* pad =
      gst_pad_new_from_template(gst_element_class_get_pad_template(GST_ELEMENT_GET_CLASS(element), name), name);
  gst_element_add_pad(element, pad);
  return pad;
}

}  // namespace

Filter::Filter(GstElement* element)
    : Element(element), sink_pad_(add_pad(element, "sink")), source_pad_(add_pad(element, "src")) {
  constexpr auto chain_function = [](GstPad*, GstObject* parent, GstBuffer* buffer) {
    return of<Filter>(parent).chain(BufferRef(buffer));
  };
  constexpr auto sink_event = [](GstPad*, GstObject* parent, GstEvent* event) -> gboolean {
    return of<Filter>(parent).handle_event(EventRef(event));
  };
  constexpr auto source_event = [](GstPad*, GstObject* parent, GstEvent* event) -> gboolean {
    return of<Filter>(parent).send_upstream(EventRef(event));
  };
  constexpr auto sink_query = [](GstPad*, GstObject* parent, GstQuery* query) -> gboolean {
    return of<Filter>(parent).answer_upstream(query);
  };
  constexpr auto source_query = [](GstPad*, GstObject* parent, GstQuery* query) -> gboolean {
    return of<Filter>(parent).answer_downstream(query);
  };
  gst_pad_set_chain_function(sink_pad_, chain_function);
  gst_pad_set_event_function(sink_pad_, sink_event);
  gst_pad_set_query_function(sink_pad_, sink_query);
  gst_pad_set_event_function(source_pad_, source_event);
  gst_pad_set_query_function(source_pad_, source_query);
  GST_PAD_SET_ACCEPT_TEMPLATE(sink_pad_);
}

Property Filter::thinning_property() {
  return {
      g_param_spec_uint64("interval", nullptr, "Least time between messages, in ns; 0 posts one for every field", 0,
                          G_MAXUINT64, 0, flags_for(Use::while_playing)),
      [](Element& self, const GValue* value) {
        static_cast<Filter&>(self).message_interval_ = g_value_get_uint64(value);
      },
      [](Element& self, GValue* value) { g_value_set_uint64(value, static_cast<Filter&>(self).message_interval_); }};
}

void Filter::change_state(GstStateChange change) {
  if (change != GST_STATE_CHANGE_PAUSED_TO_READY) {
    return;
  }
  abandon_run();
  caps_.reset();
  sent_caps_.reset();
  waiting_events_.clear();
  input_segment_ = output_segment_ = {};
}

void Filter::begin_run() {
  if (running_) {
    return;
  }
  live_ = declared_live() || is_fed_live(sink_pad_);
  start(caps_.get());
  running_ = true;
}

void Filter::end_run(bool at_end_of_stream) {
  drain(at_end_of_stream);
  post_waiting_readings();
  abandon_run();
}

void Filter::abandon_run() {
  waiting_readings_.clear();
  stop();
  running_ = failed_ = false;
  discont_ = true;
  expected_ns_.reset();
  next_report_ns_ = 0;
  offset_ = 0;
}

GstFlowReturn Filter::run_guarded(const std::function<void()>& action) {
  // An exception may have left the run half done, so nothing more is asked of it until it is reset.
  flow_ = GST_FLOW_OK;
  failed_ = failed_ || !guard(action);
  return failed_ ? GST_FLOW_ERROR : flow_;
}

/// Pictures can be made in many formats, so a new peer, or one that has changed its mind, is given another.
bool Filter::must_renegotiate() {
  return gst_pad_check_reconfigure(source_pad_) && sent_caps_ && !has_media_type(sent_caps_.get(), signal_media_type) &&
         !gst_pad_peer_query_accept_caps(source_pad_, sent_caps_.get());
}

GstFlowReturn Filter::chain(BufferRef buffer) {
  return run_guarded([&] {
    if (must_renegotiate()) {
      stop();
      running_ = false;
    }
    begin_run();
    const GstClockTime pts = GST_BUFFER_PTS(buffer.get());
    if (GST_CLOCK_TIME_IS_VALID(pts) && input_segment_.format == GST_FORMAT_TIME) {
      const GstClockTime stream_time = gst_segment_to_stream_time(&input_segment_, GST_FORMAT_TIME, pts);
      if (GST_CLOCK_TIME_IS_VALID(stream_time)) {
        gst_object_sync_values(GST_OBJECT(element()), stream_time);
      }
    }
    if (expected_ns_ && GST_CLOCK_TIME_IS_VALID(pts) && GST_BUFFER_IS_DISCONT(buffer.get())) {
      fill_until(*expected_ns_, static_cast<double>(pts));
    }
    expected_ns_ = consume(buffer.get(), expected_ns_.value_or(input_segment_.format == GST_FORMAT_TIME
                                                                   ? static_cast<double>(input_segment_.start)
                                                                   : 0));
  });
}

void Filter::fill_until(double from_ns, double to_ns) {
  if (to_ns > from_ns) {
    expected_ns_ = fill(from_ns, to_ns);
  }
}

bool Filter::handle_event(EventRef event) {
  notice(event.get());
  switch (GST_EVENT_TYPE(event.get())) {
    case GST_EVENT_CAPS: {
      GstCaps* caps = nullptr;
      gst_event_parse_caps(event.get(), &caps);
      if (caps_ && gst_caps_is_equal(caps, caps_.get())) {
        return true;
      }
      return run_guarded([&] {
               end_run(false);
               caps_.reset(gst_caps_ref(caps));
               begin_run();
             }) != GST_FLOW_ERROR;
    }
    case GST_EVENT_SEGMENT: {
      if (expected_ns_) {
        run_guarded([&] { end_run(false); });
      }
      gst_event_copy_segment(event.get(), &input_segment_);
      output_segment_ = translate(input_segment_);
      const guint32 seqnum = gst_event_get_seqnum(event.get());
      event.reset(gst_event_new_segment(&output_segment_));
      gst_event_set_seqnum(event.get(), seqnum);
      break;
    }
    case GST_EVENT_GAP: {
      GstClockTime start = 0;
      GstClockTime duration = 0;
      gst_event_parse_gap(event.get(), &start, &duration);
      const auto end_ns = static_cast<double>(start + (GST_CLOCK_TIME_IS_VALID(duration) ? duration : 0));
      return run_guarded([&] {
               begin_run();
               fill_until(expected_ns_.value_or(static_cast<double>(start)), end_ns);
             }) == GST_FLOW_OK;
    }
    case GST_EVENT_SEGMENT_DONE:
    case GST_EVENT_EOS:
      if (run_guarded([&] { end_run(true); }) == GST_FLOW_ERROR) {
        return false;
      }
      send_waiting_events();
      return gst_pad_push_event(source_pad_, event.release()) != FALSE;
    case GST_EVENT_FLUSH_STOP:
      abandon_run();
      std::erase_if(waiting_events_,
                    [](const EventRef& waiting) { return GST_EVENT_TYPE(waiting.get()) == GST_EVENT_SEGMENT; });
      return gst_pad_push_event(source_pad_, event.release()) != FALSE;
    default: break;
  }
  if (!GST_EVENT_IS_SERIALIZED(event.get()) || GST_EVENT_TYPE(event.get()) == GST_EVENT_STREAM_START) {
    return gst_pad_push_event(source_pad_, event.release()) != FALSE;
  }
  push_event(std::move(event));
  return true;
}

void Filter::push_event(EventRef event) {
  waiting_events_.push_back(std::move(event));
  if (sent_caps_) {
    send_waiting_events();
  }
}

void Filter::send_waiting_events() {
  for (EventRef& event : std::exchange(waiting_events_, {})) {
    gst_pad_push_event(source_pad_, event.release());
  }
}

bool Filter::send_upstream(EventRef event) { return gst_pad_push_event(sink_pad_, event.release()) != FALSE; }

CapsRef Filter::sink_caps(GstCaps* filter) const {
  CapsRef result(gst_pad_get_pad_template_caps(sink_pad_));
  const CapsRef downstream(gst_pad_peer_query_caps(source_pad_, nullptr));
  if (has_media_type(result.get(), signal_media_type) && has_media_type(downstream.get(), signal_media_type)) {
    CapsRef wanted(gst_caps_new_empty());
    for (guint i = 0; i < gst_caps_get_size(downstream.get()); ++i) {
      GstStructure* kept = gst_structure_new_empty(signal_media_type);
      for (const char* key : kept_fields()) {
        if (const GValue* value = gst_structure_get_value(gst_caps_get_structure(downstream.get(), i), key)) {
          gst_structure_set_value(kept, key, value);
        }
      }
      wanted.reset(gst_caps_merge_structure(wanted.release(), kept));
    }
    result.reset(gst_caps_intersect_full(wanted.get(), result.get(), GST_CAPS_INTERSECT_FIRST));
  }
  if (filter != nullptr) {
    result.reset(gst_caps_intersect_full(filter, result.get(), GST_CAPS_INTERSECT_FIRST));
  }
  return result;
}

bool Filter::answer_upstream(GstQuery* query) {
  if (GST_QUERY_TYPE(query) == GST_QUERY_ALLOCATION) {
    return false;
  }
  if (GST_QUERY_TYPE(query) != GST_QUERY_CAPS) {
    return gst_pad_query_default(sink_pad_, GST_OBJECT(element()), query) != FALSE;
  }
  GstCaps* filter = nullptr;
  gst_query_parse_caps(query, &filter);
  gst_query_set_caps_result(query, sink_caps(filter).get());
  return true;
}

bool Filter::answer_downstream(GstQuery* query) {
  if (GST_QUERY_TYPE(query) == GST_QUERY_SCHEDULING) {
    return false;
  }
  if (GST_QUERY_TYPE(query) != GST_QUERY_LATENCY) {
    return gst_pad_query_default(source_pad_, GST_OBJECT(element()), query) != FALSE;
  }
  if (!gst_pad_peer_query(sink_pad_, query)) {
    return false;
  }
  gboolean live = FALSE;
  GstClockTime least = 0;
  GstClockTime most = 0;
  gst_query_parse_latency(query, &live, &least, &most);
  const GstClockTime own = latency_;
  gst_query_set_latency(query, live || declared_live(), least + own, GST_CLOCK_TIME_IS_VALID(most) ? most + own : most);
  return true;
}

void Filter::set_latency(double ns) {
  if (latency_.exchange(clock_time(ns)) != clock_time(ns) && live_) {
    gst_element_post_message(element(), gst_message_new_latency(GST_OBJECT(element())));
  }
}

void Filter::set_caps(const CapsRef& caps) {
  if (sent_caps_ && gst_caps_is_equal(caps.get(), sent_caps_.get())) {
    return;
  }
  const bool is_signal = has_media_type(caps.get(), signal_media_type);
  if (!gst_pad_peer_query_accept_caps(source_pad_, caps.get()) && !GST_PAD_IS_FLUSHING(source_pad_)) {
    const CapsRef wanted(gst_pad_peer_query_caps(source_pad_, nullptr));
    const bool needs_lock =
        is_signal && gst_caps_can_intersect(wanted.get(), signal_caps(Timing::free).get()) &&
        !gst_caps_can_intersect(wanted.get(), signal_caps(Timing::free, format_of(caps.get()).timing).get());
    // A peer that is shutting down refuses everything, which is no fault of the pipeline's.
    if (!gst_caps_can_intersect(wanted.get(), caps.get())) {
      throw SettingsError("the next element does not take " + take_string(gst_caps_to_string(caps.get())) +
                          (needs_lock ? "; genlock makes timing=locked, and hphaselock then makes timing=framed" : ""));
    }
  }
  output_channels_ = is_signal ? format_of(caps.get()).channels() : 1;
  sent_caps_.reset(gst_caps_ref(caps.get()));
  gst_pad_push_event(source_pad_, gst_event_new_caps(caps.get()));
  send_waiting_events();
}

void Filter::write(Block block) {
  const guint64 count = block.samples.size() / output_channels_;
  BufferRef buffer = buffer_of(std::move(block));
  GST_BUFFER_OFFSET(buffer.get()) = offset_;
  GST_BUFFER_OFFSET_END(buffer.get()) = offset_ += count;
  push(std::move(buffer));
}

void Filter::push(BufferRef buffer) {
  if (!flowing()) {
    return;
  }
  if (std::exchange(discont_, false) && !GST_BUFFER_IS_DISCONT(buffer.get())) {
    buffer.reset(gst_buffer_make_writable(buffer.release()));
    GST_BUFFER_FLAG_SET(buffer.get(), GST_BUFFER_FLAG_DISCONT);
  }
  flow_ = gst_pad_push(source_pad_, buffer.release());
}

void Filter::report(const Reading& reading) {
  if (const auto interval_ns = static_cast<double>(message_interval_); interval_ns > 0) {
    if (reading.start_ns < next_report_ns_) {
      return;
    }
    next_report_ns_ = reading.start_ns + interval_ns - (reading.end_ns - reading.start_ns) / 2;
  }
  // Waking the application's thread costs as much as decoding several lines, so a file's fields are posted in fours.
  constexpr std::size_t batch = 4;
  waiting_readings_.push_back(reading);
  if (live_ || !reports_fields() || waiting_readings_.size() == batch) {
    post_waiting_readings();
  }
}

void Filter::post_waiting_readings() {
  for (const Reading& reading : std::exchange(waiting_readings_, {})) {
    post(reading, output_segment_);
  }
}

}  // namespace cvbs::gst
