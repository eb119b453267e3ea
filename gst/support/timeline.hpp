// Serialized events and other people's metas wait here, at the place in the input at which they came, and leave with
// the output that reaches that place.
#pragma once

#include <deque>

#include "support/refs.hpp"

namespace cvbs::gst {

/// Part of a stream, in ns unless the element that keeps the timeline counts in something else.
struct Span {
  double from = 0;
  double to = 0;
};

class Timeline {
 public:
  void add_event(double place, EventRef event) { events_.push_back({place, std::move(event)}); }
  /// Pushes, oldest first, the events that came at or before this place.
  void send_events(GstPad* pad, double until);

  /// The buffer's metas go to the output that holds `place`, or to the next if that begins before `until`.
  void add_metas(GstBuffer* input, double place, double until);
  /// The same for a buffer that spans this time.
  void add_metas(GstBuffer* input, Span time_ns);
  [[nodiscard]] bool has_metas_before(double place) const { return !metas_.empty() && metas_.front().place < place; }
  /// `output` must be writable. Metas whose input was left out of the output are dropped.
  void give_metas(GstBuffer* output, Span span);
  void drop_metas() { metas_.clear(); }

  /// Keeps only what a pad keeps through a flush: sticky events, but for the segment. They are due at once.
  void flush();

 private:
  struct WaitingEvent {
    double place;
    EventRef event;
  };
  struct WaitingMetas {
    double place;
    double until;
    BufferRef holder;  ///< It has no memory, so upstream's pool gets its buffer back.
  };

  std::deque<WaitingEvent> events_;
  std::deque<WaitingMetas> metas_;
};

/// Timestamps are rounded and resampled, so two that mean the same instant may differ by this much.
inline constexpr double same_instant_ns = 2000;

}  // namespace cvbs::gst
