// CaptureParser's segments, seeks and queries.
#include "cvbs/dsp/shapes.hpp"
#include "support/capture_parser.hpp"
#include "support/random_access.hpp"

namespace cvbs::gst {
namespace {

/// The frames that straddle each end of a seek must be whole; sinks clip what lies outside.
double seek_margin_ns(const Identity& identity) { return 1.2 * standard_for(identity.standard).scan.frame_ns(); }

}  // namespace

EventRef CaptureParser::translate(EventRef event) {
  const guint32 seqnum = gst_event_get_seqnum(event.get());
  if (GST_EVENT_TYPE(event.get()) == GST_EVENT_SEGMENT) {
    const bool shares_time = input_segment().format == GST_FORMAT_TIME && (!input_.is_audio() || live());
    const GstSegment segment = segments_.begin(seqnum, shares_time ? &input_segment() : nullptr, position_);
    position_ = segment.start;
    event.reset(gst_event_new_segment(&segment));
  } else {
    const GstSegment segment = segments_.current();
    const auto end = static_cast<gint64>(gst_segment_to_stream_time(
        &segment, GST_FORMAT_TIME, std::clamp(position_.load(), segment.start, segment.stop)));
    if (segments_.is_sought()) {
      post_for_seek(gst_message_new_segment_done(GST_OBJECT(element()), GST_FORMAT_TIME, end), seqnum);
    }
    event.reset(gst_event_new_segment_done(GST_FORMAT_TIME, end));
  }
  gst_event_set_seqnum(event.get(), seqnum);
  return event;
}

void CaptureParser::post_for_seek(GstMessage* message, guint32 seqnum) {
  gst_message_set_seqnum(message, seqnum);
  gst_element_post_message(element(), message);
}

bool CaptureParser::is_past_the_stop() const {
  const GstClockTime stop = output_segment().stop;
  const std::optional<Identity> identity =
      GST_CLOCK_TIME_IS_VALID(stop) && segments_.is_sought() ? known_.get().identity : std::nullopt;
  return identity && reader_->time_ns(received_) > static_cast<double>(stop) + 2 * seek_margin_ns(*identity);
}

bool CaptureParser::send_upstream(EventRef event) noexcept {
  bool sent = true;
  if (GST_EVENT_TYPE(event.get()) == GST_EVENT_SEEK) {
    return guard([&] { sent = seek(event.get()); }) && sent;
  }
  // Upstream's idea of time may not be ours, so it is not told of lateness.
  return GST_EVENT_TYPE(event.get()) == GST_EVENT_QOS || gst_pad_push_event(sink_pad(), event.release());
}

GstClockTime CaptureParser::shown_position() const {
  gint64 position = -1;
  return gst_pad_peer_query_position(source_pad(), GST_FORMAT_TIME, &position) && position >= 0 ? position
                                                                                                : position_.load();
}

bool CaptureParser::seek(GstEvent* event) {
  CVBS_DEBUG("%" GST_PTR_FORMAT, event);
  const Known known = known_.get();
  GstSeekFlags flags{};
  gst_event_parse_seek(event, nullptr, nullptr, &flags, nullptr, nullptr, nullptr, nullptr);
  const auto request = segments_.resolve(
      event, (flags & GST_SEEK_FLAG_FLUSH) != 0 ? shown_position() : position_.load(), duration(known));
  if (!request || !known.identity ||
      ((flags & GST_SEEK_FLAG_SEGMENT) != 0 && !known.input.query_seekable(sink_pad()))) {
    return false;
  }
  if ((flags & GST_SEEK_FLAG_INSTANT_RATE_CHANGE) != 0) {
    GstEvent* change = gst_event_new_instant_rate_change(
        request->rate / segments_.current().rate, static_cast<GstSegmentFlags>(flags & GST_SEGMENT_INSTANT_FLAGS));
    gst_event_set_seqnum(change, request->seqnum);
    return gst_pad_push_event(source_pad(), change) != FALSE;
  }
  if (!segments_.expect(*request)) {
    return true;
  }

  const Identity& identity = *known.identity;
  const double margin_ns = seek_margin_ns(identity);
  const auto sample_at = [&](double ns) { return floor_int(std::max(ns, 0.0) / 1e9 * identity.rate_hz / 4) * 4; };
  const std::int64_t end =
      GST_CLOCK_TIME_IS_VALID(request->stop) ? sample_at(static_cast<double>(request->stop) + margin_ns) : -1;
  EventRef upstream =
      known.input.seek_event(identity.layout, sample_at(static_cast<double>(request->start) - margin_ns), end, flags);
  gst_event_set_seqnum(upstream.get(), request->seqnum);
  // A bin passes on only the last SEGMENT_DONE of those that began a segment: ours, and not upstream's in bytes.
  if ((flags & GST_SEEK_FLAG_SEGMENT) != 0) {
    post_for_seek(
        gst_message_new_segment_start(GST_OBJECT(element()), GST_FORMAT_TIME, static_cast<gint64>(request->start)),
        request->seqnum);
  }
  if (gst_pad_push_event(sink_pad(), upstream.release())) {
    return true;
  }
  segments_.withdraw(*request);
  return false;
}

gint64 CaptureParser::duration(const Known& known) const {
  if (!known.identity) {
    return -1;
  }
  const std::optional<std::int64_t> samples = known.input.query_samples(sink_pad(), known.identity->layout);
  return samples ? round_int(1e9 * static_cast<double>(*samples) / known.identity->rate_hz) : -1;
}

bool CaptureParser::answer_downstream(GstQuery* query) {
  GstFormat format = GST_FORMAT_UNDEFINED;
  switch (GST_QUERY_TYPE(query)) {
    case GST_QUERY_DURATION: {
      gst_query_parse_duration(query, &format, nullptr);
      const gint64 length = format == GST_FORMAT_TIME ? duration(known_.get()) : -1;
      gst_query_set_duration(query, format, length);
      return length >= 0;
    }
    case GST_QUERY_POSITION:
      gst_query_parse_position(query, &format, nullptr);
      if (format == GST_FORMAT_TIME) {
        gst_query_set_position(query, format, static_cast<gint64>(position_.load()));
      }
      return format == GST_FORMAT_TIME;
    case GST_QUERY_SEEKING: {
      gst_query_parse_seeking(query, &format, nullptr, nullptr, nullptr);
      const Known known = known_.get();
      const bool seekable = format == GST_FORMAT_TIME && known.identity && known.input.query_seekable(sink_pad());
      gst_query_set_seeking(query, format, seekable, 0, seekable ? duration(known) : -1);
      return true;
    }
    case GST_QUERY_CONVERT:
    case GST_QUERY_SEGMENT: return false;
    default: return !is_read_query(query) && Filter::answer_downstream(query);
  }
}

}  // namespace cvbs::gst
