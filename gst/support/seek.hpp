#pragma once

#include "support/refs.hpp"

namespace cvbs::gst {

/// The fields of a seek event.
struct Seek {
  explicit Seek(GstEvent* event) : seqnum(gst_event_get_seqnum(event)) {
    gst_event_parse_seek(event, &rate, &format, &flags, &start_type, &start, &stop_type, &stop);
  }

  /// A new event, which elements still take for the same request.
  [[nodiscard]] EventRef event() const {
    EventRef made(gst_event_new_seek(rate, format, flags, start_type, start, stop_type, stop));
    gst_event_set_seqnum(made.get(), seqnum);
    return made;
  }

  guint32 seqnum;
  double rate = 1;
  GstFormat format{};
  GstSeekFlags flags{};
  GstSeekType start_type{};
  GstSeekType stop_type{};
  gint64 start = 0;
  gint64 stop = -1;
};

}  // namespace cvbs::gst
