#include "support/capture_segments.hpp"

#include "support/seek.hpp"

#include <algorithm>
#include <utility>

namespace cvbs::gst {

void CaptureSegments::reset() {
  const std::scoped_lock lock(mutex_);
  requests_.clear();
  gst_segment_init(&segment_, GST_FORMAT_TIME);
  is_sought_ = false;
  flushed_ = true;
}

std::optional<CaptureSegments::Request> CaptureSegments::resolve(GstEvent* event, GstClockTime position,
                                                                 gint64 duration) const {
  const Seek seek(event);
  Request request{.seqnum = seek.seqnum};
  request.rate = seek.rate;
  request.flags = seek.flags;
  const bool from_end = seek.start_type == GST_SEEK_TYPE_END || seek.stop_type == GST_SEEK_TYPE_END;
  if (seek.format != GST_FORMAT_TIME || request.rate <= 0 || (from_end && duration < 0)) {
    return std::nullopt;
  }
  const auto place = [&](GstSeekType type, gint64 value, GstClockTime unchanged) {
    if (type == GST_SEEK_TYPE_NONE) {
      return unchanged;
    }
    return static_cast<GstClockTime>(type == GST_SEEK_TYPE_END ? std::max<gint64>(duration + value, 0) : value);
  };
  const GstSegment now = current();
  request.stop = place(seek.stop_type, seek.stop, now.stop);
  request.start = place(seek.start_type, seek.start, std::min(std::max(position, now.start), request.stop));
  if (!GST_CLOCK_TIME_IS_VALID(request.start)) {
    request.start = 0;
  }
  return request.start <= request.stop ? std::optional(request) : std::nullopt;
}

bool CaptureSegments::expect(const Request& request) {
  const std::scoped_lock lock(mutex_);
  if (!requests_.empty() && requests_.back().seqnum == request.seqnum) {
    return false;
  }
  requests_.push_back(request);
  return true;
}

void CaptureSegments::withdraw(const Request& request) {
  const std::scoped_lock lock(mutex_);
  std::erase_if(requests_, [&](const Request& other) { return other.seqnum == request.seqnum; });
}

GstSegment CaptureSegments::begin(guint32 seqnum, const GstSegment* own, GstClockTime reached) {
  const std::scoped_lock lock(mutex_);
  const GstClockTime base =
      std::exchange(flushed_, false)
          ? 0
          : gst_segment_to_running_time(&segment_, GST_FORMAT_TIME, std::clamp(reached, segment_.start, segment_.stop));
  const auto request = std::ranges::find(requests_, seqnum, &Request::seqnum);
  is_sought_ = request != requests_.end();
  if (!is_sought_ && own != nullptr) {
    return segment_ = *own;
  }
  gst_segment_init(&segment_, GST_FORMAT_TIME);
  if (is_sought_) {
    gst_segment_do_seek(&segment_, request->rate, GST_FORMAT_TIME, request->flags, GST_SEEK_TYPE_SET, request->start,
                        GST_SEEK_TYPE_SET, request->stop, nullptr);
    // Earlier seeks were overtaken. This one stays, because some elements answer a seek with two segments.
    requests_.erase(requests_.begin(), request);
  }
  segment_.base = base;
  return segment_;
}

void CaptureSegments::flush() {
  const std::scoped_lock lock(mutex_);
  flushed_ = true;
}

bool CaptureSegments::is_sought() const {
  const std::scoped_lock lock(mutex_);
  return is_sought_;
}

GstSegment CaptureSegments::current() const {
  const std::scoped_lock lock(mutex_);
  return segment_;
}

}  // namespace cvbs::gst
