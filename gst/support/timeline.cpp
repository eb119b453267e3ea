#include "support/timeline.hpp"

#include <algorithm>
#include <cmath>

#include "support/metas.hpp"

namespace cvbs::gst {

void Timeline::send_events(GstPad* pad, double until) {
  while (!events_.empty() && events_.front().place <= until) {
    EventRef event = std::move(events_.front().event);
    events_.pop_front();
    gst_pad_push_event(pad, event.release());
  }
}

void Timeline::add_metas(GstBuffer* input, double place, double until) {
  if (!copy_foreign_metas(input, nullptr, Likeness::time)) {
    return;
  }
  // Only a long search through noise gives no output for this many buffers, and it keeps none of their samples.
  constexpr std::size_t most_waiting = 1 << 16;
  if (metas_.size() == most_waiting) {
    metas_.pop_front();
  }
  metas_.push_back({place, std::max(place, until), BufferRef(gst_buffer_new())});
  copy_foreign_metas(input, metas_.back().holder.get(), Likeness::time);
}

void Timeline::add_metas(GstBuffer* input, Span time_ns) {
  // The middle of the buffer, or of its first field, stays within the same frame however the samples are cut up again.
  constexpr double half_field_ns = 8e6;
  const double place = time_ns.from + std::clamp((time_ns.to - time_ns.from) / 2, same_instant_ns, half_field_ns);
  add_metas(input, place, time_ns.to - same_instant_ns);
}

void Timeline::give_metas(GstBuffer* output, Span span) {
  for (; has_metas_before(span.to); metas_.pop_front()) {
    if (metas_.front().until >= span.from) {
      copy_foreign_metas(metas_.front().holder.get(), output, Likeness::time);
    }
  }
}

void Timeline::flush() {
  drop_metas();
  std::erase_if(events_, [](const WaitingEvent& waiting) {
    const GstEventType type = GST_EVENT_TYPE(waiting.event.get());
    return !GST_EVENT_IS_STICKY(waiting.event.get()) || type == GST_EVENT_SEGMENT ||
           type == GST_EVENT_STREAM_GROUP_DONE;
  });
  for (WaitingEvent& waiting : events_) {
    waiting.place = -HUGE_VAL;
  }
}

}  // namespace cvbs::gst
