#include "support/outlet.hpp"

#include <utility>

#include "support/frame_readings.hpp"

namespace cvbs::gst {

void Outlet::push(BufferRef buffer, Span span) {
  if (flow_ != GST_FLOW_OK) {
    return;
  }
  // An event that came in the midst of a buffer's samples goes to its nearer end.
  timeline.send_events(pad_, (span.from + span.to) / 2);
  const bool flags_discont = std::exchange(discont_, false) && !GST_BUFFER_IS_DISCONT(buffer.get());
  if (flags_discont || reading_ || timeline.has_metas_before(span.to)) {
    buffer.reset(gst_buffer_make_writable(buffer.release()));
    GST_BUFFER_FLAG_SET(buffer.get(), flags_discont ? GST_BUFFER_FLAG_DISCONT : 0);
    timeline.give_metas(buffer.get(), span);
  }
  if (const auto reading = std::exchange(reading_, std::nullopt)) {
    attach_reading(buffer.get(), reading->first, reading->second);
  }
  flow_ = gst_pad_push(pad_, buffer.release());
  reached_ = span.to + slack_;
  if (flow_ == GST_FLOW_OK) {
    timeline.send_events(pad_, reached_);
  }
}

void Outlet::send_at(double place, EventRef event) {
  timeline.add_event(place, std::move(event));
  send_due();
}

void Outlet::send_due() {
  if (gst_pad_has_current_caps(pad_)) {
    timeline.send_events(pad_, reached_);
  }
}

void Outlet::catch_up() {
  reached_ = HUGE_VAL;
  send_due();
}

void Outlet::empty() { timeline.send_events(pad_, HUGE_VAL); }

void Outlet::restart() {
  timeline.drop_metas();
  reading_.reset();
  reached_ = -HUGE_VAL;
  discont_ = true;
}

}  // namespace cvbs::gst
