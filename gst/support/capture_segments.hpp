// cvbsparse's side of seeking. Downstream asks in the capture's time; upstream is asked in bytes, or in the time of a
// container; and the segment that comes back is matched to its seek by sequence number.
#pragma once

#include <deque>
#include <mutex>
#include <optional>

#include "support/refs.hpp"

namespace cvbs::gst {

/// Every method may be called from any thread.
class CaptureSegments {
 public:
  /// A seek with both its ends worked out.
  struct Request {
    guint32 seqnum = GST_SEQNUM_INVALID;
    double rate = 1;
    GstSeekFlags flags{};
    GstClockTime start = 0;
    GstClockTime stop = GST_CLOCK_TIME_NONE;
  };

  CaptureSegments() { reset(); }
  void reset();

  /// Nothing for a seek that cannot be done: one that is backwards, not by time, or from an unknown end.
  [[nodiscard]] std::optional<Request> resolve(GstEvent* event, GstClockTime position, gint64 duration) const;
  /// Returns false for the seek that was expected last. Each sink of a pipeline sends its own copy.
  bool expect(const Request& request);
  void withdraw(const Request& request);

  /// The segment to send for one of upstream's. `own` is upstream's, where its time is ours. Unless there has been a
  /// flush, running time goes on from `reached`.
  GstSegment begin(guint32 seqnum, const GstSegment* own, GstClockTime reached);
  void flush();
  /// Whether the segment in hand came from a seek that was made here.
  [[nodiscard]] bool is_sought() const;
  [[nodiscard]] GstSegment current() const;

 private:
  mutable std::mutex mutex_;
  std::deque<Request> requests_;
  GstSegment segment_{};
  bool is_sought_ = false;
  bool flushed_ = true;
};

}  // namespace cvbs::gst
