// The source side of a filter: buffers and the timeline's events leave one pad, in order.
#pragma once

#include <cmath>
#include <optional>

#include "cvbs/dsp/stage.hpp"
#include "support/timeline.hpp"

namespace cvbs::gst {

class Outlet {
 public:
  /// Places that differ by no more than `slack` are the same.
  Outlet(GstPad* pad, double slack) : pad_(pad), slack_(slack) {}

  Timeline timeline;

  /// Sends a buffer that was made from this span of the input. It is dropped once the flow has failed.
  void push(BufferRef buffer, Span span);
  /// Puts it on the next buffer.
  void carry(const char* element, const Reading& reading) { reading_.emplace(element, reading); }
  /// The event leaves once the output has reached this place, and never before the first caps.
  void send_at(double place, EventRef event);
  /// Sends the events whose place has been reached.
  void send_due();
  /// Sends them all, because nothing is held back any more.
  void catch_up();
  /// The same, even with no caps, before an event that ends the stream.
  void empty();

  /// The next buffer is the first of a run.
  void restart();
  void mark_discont() { discont_ = true; }

  /// The first failure since begin_batch().
  [[nodiscard]] GstFlowReturn flow() const { return flow_; }
  void begin_batch() { flow_ = GST_FLOW_OK; }
  void fail(GstFlowReturn flow) { flow_ = flow; }

 private:
  GstPad* pad_;
  double slack_;
  GstFlowReturn flow_ = GST_FLOW_OK;
  double reached_ = -HUGE_VAL;
  bool discont_ = true;
  std::optional<std::pair<const char*, Reading>> reading_;
};

}  // namespace cvbs::gst
