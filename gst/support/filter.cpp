#include "support/filter.hpp"

#include "support/buffers.hpp"
#include "support/caps.hpp"
#include "support/properties.hpp"

namespace cvbs::gst {

Filter::Filter(GstElement* element, GstPad* sink_pad, GstPad* source_pad, double slack)
    : Element(element), sink_pad_(sink_pad), source_pad_(source_pad), outlet_(source_pad, slack) {
  GST_PAD_SET_ACCEPT_TEMPLATE(sink_pad_);
}

Property Filter::thinning_property() {
  return {
      g_param_spec_uint64("interval", nick_for("interval"),
                          "Least time between messages, in ns; 0 posts one for every field", 0, G_MAXUINT64, 0,
                          flags_for(Use::while_playing)),
      [](Element& self, const GValue* value) {
        static_cast<Filter&>(self).message_interval_ = g_value_get_uint64(value);
      },
      [](Element& self, GValue* value) { g_value_set_uint64(value, static_cast<Filter&>(self).message_interval_); }};
}

void Filter::watch_input(std::function<double()> patience_ns, std::function<void(double)> starved) {
  watchdog_.emplace(sink_pad_, std::move(patience_ns), [this, starved = std::move(starved)](double running_ns) {
    const GstClockTime position =
        output_segment_.format == GST_FORMAT_TIME
            ? gst_segment_position_from_running_time(&output_segment_, GST_FORMAT_TIME, clock_time(running_ns))
            : GST_CLOCK_TIME_NONE;
    CVBS_DEBUG("the live input is missing at %.0f ns", running_ns);
    starved(GST_CLOCK_TIME_IS_VALID(position) ? static_cast<double>(position) : running_ns);
  });
}

void Filter::change_state(GstStateChange change) {
  if (watchdog_ && change == GST_STATE_CHANGE_PAUSED_TO_PLAYING) {
    watchdog_->start();
  } else if (watchdog_ && change == GST_STATE_CHANGE_PLAYING_TO_PAUSED) {
    watchdog_->stop();
  }
  if (change != GST_STATE_CHANGE_PAUSED_TO_READY) {
    return;
  }
  abandon_run();
  outlet_.timeline = {};
  caps_.reset();
  input_segment_ = output_segment_ = {};
}

bool Filter::begin_run() {
  if (!prepare()) {
    return false;
  }
  if (!running_) {
    start_run();
  }
  return true;
}

void Filter::start_run() {
  live_ = declared_live() || is_fed_live(sink_pad_);
  CVBS_DEBUG("starting a %s run on %" GST_PTR_FORMAT, live_ ? "live" : "file", caps_.get());
  start(caps_.get());
  running_ = true;
}

void Filter::end_run(bool at_end_of_stream) {
  if (running_) {
    CVBS_DEBUG("draining");
  }
  drain(at_end_of_stream);
  outlet_.catch_up();
  abandon_run();
}

void Filter::abandon_run() {
  stop();
  outlet_.restart();
  running_ = false;
  failure_ = GST_FLOW_OK;
  expected_ns_.reset();
  next_report_ns_ = 0;
  offset_ = 0;
}

/// An exception may have left the run half done, so nothing more is asked of it until it is abandoned.
template <class Action>
GstFlowReturn Filter::run_guarded(const Action& action) {
  outlet_.begin_batch();
  if (failure_ == GST_FLOW_OK) {
    failure_ = guard_flow(action);
  }
  return failure_ != GST_FLOW_OK ? failure_ : outlet_.flow();
}

GstFlowReturn Filter::chain(BufferRef buffer) noexcept {
  return run_guarded([&] {
    if (!begin_run()) {
      return;
    }
    const GstClockTime pts = GST_BUFFER_PTS(buffer.get());
    const bool timed = input_segment_.format == GST_FORMAT_TIME;
    if (GST_CLOCK_TIME_IS_VALID(pts) && timed) {
      const GstClockTime stream_time = gst_segment_to_stream_time(&input_segment_, GST_FORMAT_TIME, pts);
      if (GST_CLOCK_TIME_IS_VALID(stream_time)) {
        gst_object_sync_values(GST_OBJECT(element()), stream_time);
      }
    }
    if (expected_ns_ && GST_CLOCK_TIME_IS_VALID(pts) && GST_BUFFER_IS_DISCONT(buffer.get())) {
      fill_until(*expected_ns_, static_cast<double>(pts));
    }
    const double expected_ns = expected_ns_.value_or(timed ? static_cast<double>(input_segment_.start) : 0);
    const double start_ns = GST_CLOCK_TIME_IS_VALID(pts) ? static_cast<double>(pts) : expected_ns;
    queue_metas(buffer.get(), start_ns);
    const double end_ns = consume(buffer.get(), expected_ns);
    expected_ns_ = end_ns;
    if (watchdog_) {
      watchdog_->feed(std::max(end_ns - start_ns, 0.0));
    }
  });
}

void Filter::queue_metas(GstBuffer* buffer, double start_ns) {
  const double length_ns = GST_BUFFER_DURATION_IS_VALID(buffer) ? static_cast<double>(GST_BUFFER_DURATION(buffer)) : 0;
  outlet_.timeline.add_metas(buffer, {start_ns, start_ns + length_ns});
}

void Filter::fill_until(double from_ns, double to_ns) {
  if (to_ns > from_ns) {
    CVBS_DEBUG("input is missing from %.0f to %.0f ns", from_ns, to_ns);
    expected_ns_ = fill(from_ns, to_ns);
  }
}

bool Filter::handle_event(EventRef event) noexcept {
  CVBS_DEBUG("%" GST_PTR_FORMAT, event.get());
  bool handled = false;
  guard([&] { handled = take_event(std::move(event)); });
  return handled;
}

/// A pad that is linked again sends its sticky events again, and that breaks nothing.
bool Filter::repeats(GstEvent* sticky) const {
  const EventRef last(gst_pad_get_sticky_event(sink_pad_, GST_EVENT_TYPE(sticky), 0));
  return last.get() == sticky;
}

bool Filter::take_event(EventRef event) {
  if (expected_ns_ && GST_EVENT_IS_STICKY(event.get()) && repeats(event.get())) {
    return true;
  }
  const GstEventType type = GST_EVENT_TYPE(event.get());
  // What is held belongs to the old stream, so it leaves before anything of the new one is noticed.
  if ((type == GST_EVENT_STREAM_START || type == GST_EVENT_SEGMENT || type == GST_EVENT_STREAM_GROUP_DONE) &&
      expected_ns_) {
    run_guarded([&] { end_run(false); });
  }
  notice(event.get());
  switch (type) {
    case GST_EVENT_CAPS: return take_caps(std::move(event));
    case GST_EVENT_GAP: return take_gap(event.get());
    case GST_EVENT_SEGMENT: take_segment(std::move(event)); return true;
    case GST_EVENT_SEGMENT_DONE:
    case GST_EVENT_EOS:
      run_guarded([&] { end_run(true); });
      if (failure_ != GST_FLOW_OK) {
        return false;
      }
      outlet_.empty();
      event = type == GST_EVENT_EOS ? std::move(event) : translate(std::move(event));
      break;
    case GST_EVENT_FLUSH_STOP:
      abandon_run();
      outlet_.timeline.flush();
      break;
    case GST_EVENT_STREAM_START: break;
    default:
      if (GST_EVENT_IS_SERIALIZED(event.get())) {
        push_event(std::move(event));
        return true;
      }
  }
  return gst_pad_push_event(source_pad_, event.release()) != FALSE;
}

bool Filter::take_caps(EventRef event) {
  GstCaps* caps = nullptr;
  gst_event_parse_caps(event.get(), &caps);
  // A pad sends caps that were refused again and again. They get one error, and new ones get a new try.
  const bool accepted = same_caps(caps, CapsRef(gst_pad_get_current_caps(sink_pad_)).get());
  if (same_caps(caps, caps_.get()) && (accepted || failure_ != GST_FLOW_OK)) {
    return failure_ == GST_FLOW_OK;
  }
  if (failure_ == GST_FLOW_NOT_NEGOTIATED) {
    abandon_run();
  }
  run_guarded([&] {
    end_run(false);
    caps_.reset(gst_caps_ref(caps));
    if (negotiate(std::move(event))) {
      start_run();
      outlet_.send_due();
    }
  });
  return failure_ == GST_FLOW_OK;
}

void Filter::take_segment(EventRef event) {
  gst_event_copy_segment(event.get(), &input_segment_);
  event = translate(std::move(event));
  gst_event_copy_segment(event.get(), &output_segment_);
  push_event(std::move(event));
}

bool Filter::take_gap(GstEvent* event) {
  GstClockTime start = 0;
  GstClockTime duration = 0;
  gst_event_parse_gap(event, &start, &duration);
  const auto end_ns = static_cast<double>(start + (GST_CLOCK_TIME_IS_VALID(duration) ? duration : 0));
  return run_guarded([&] {
           if (begin_run()) {
             fill_until(expected_ns_.value_or(static_cast<double>(start)), end_ns);
           }
         }) == GST_FLOW_OK;
}

void Filter::push_event(EventRef event) { outlet_.send_at(expected_ns_ ? input_place() : -HUGE_VAL, std::move(event)); }

void Filter::pass(BufferRef buffer) { outlet_.push(std::move(buffer), {HUGE_VAL, HUGE_VAL}); }

BufferRef Filter::numbered_buffer(Block block, int channels) {
  const guint64 count = block.size() / channels;
  BufferRef buffer = buffer_of(std::move(block));
  GST_BUFFER_OFFSET(buffer.get()) = offset_;
  GST_BUFFER_OFFSET_END(buffer.get()) = offset_ += count;
  return buffer;
}

bool Filter::answer(GstPadDirection pad, GstQuery* query) noexcept {
  bool answered = false;
  guard([&] { answered = pad == GST_PAD_SINK ? answer_upstream(query) : answer_downstream(query); });
  return answered;
}

bool Filter::answer_upstream(GstQuery* query) {
  if (GST_QUERY_TYPE(query) == GST_QUERY_ALLOCATION) {
    return answer_allocation(query);
  }
  if (GST_QUERY_TYPE(query) != GST_QUERY_CAPS) {
    return gst_pad_query_default(sink_pad_, GST_OBJECT(element()), query) != FALSE;
  }
  GstCaps* filter = nullptr;
  gst_query_parse_caps(query, &filter);
  answer_caps(query, wanted_input(CapsRef(gst_pad_peer_query_caps(source_pad_, nullptr)).get(), filter));
  return true;
}

CapsRef Filter::wanted_input(const GstCaps* downstream, const GstCaps* /*filter*/) const {
  return with_fields_of(CapsRef(gst_pad_get_pad_template_caps(sink_pad_)), downstream, kept_fields());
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
    CVBS_DEBUG("the latency is now %.0f ns", ns);
    gst_element_post_message(element(), gst_message_new_latency(GST_OBJECT(element())));
  }
}

void Filter::report(const Reading& reading) {
  if (const auto interval_ns = static_cast<double>(message_interval_);
      interval_ns > 0 && reading.find<std::string>("alarm") == nullptr) {
    if (reading.start_ns < next_report_ns_) {
      return;
    }
    next_report_ns_ = reading.start_ns + interval_ns - (reading.end_ns - reading.start_ns) / 2;
  }
  post(reading, output_segment_);
}

LogLevel Filter::log_level() const {
  const GstDebugLevel threshold = gst_debug_category_get_threshold(category());
  if (threshold >= GST_LEVEL_TRACE) {
    return LogLevel::lines;
  }
  return threshold >= GST_LEVEL_DEBUG ? LogLevel::decisions : LogLevel::none;
}

void Filter::log(LogLevel level, const Remark& remark) {
  gst_debug_log_literal(category(), level == LogLevel::lines ? GST_LEVEL_TRACE : GST_LEVEL_DEBUG,
                        remark.where.file_name(), "", static_cast<gint>(remark.where.line()), G_OBJECT(element()),
                        remark.text.c_str());
}

}  // namespace cvbs::gst
