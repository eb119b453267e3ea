// A GstAggregator that chooses its own output caps and works in running time.
#pragma once

#include <gst/base/gstaggregator.h>

#include <optional>

#include "support/element.hpp"

namespace cvbs::gst {

class Aggregator : public Element {
 public:
  using Element::Element;
  static void describe_class(GstElementClass* element_class);
  static GstAggregatorPad* new_sink_pad(GstPadTemplate* pad_template, const char* name);

  /// True from the pad's SEGMENT_DONE until every other input has had its own. It has no data meanwhile.
  static bool has_paused(GstAggregatorPad* pad);
  /// True where nothing is to be waited for on this pad.
  static bool is_spent(GstAggregatorPad* pad) { return has_paused(pad) || gst_aggregator_pad_is_eos(pad); }

 protected:
  /// Returns GST_AGGREGATOR_FLOW_NEED_DATA to wait for input.
  virtual GstFlowReturn aggregate(bool timed_out) = 0;
  /// After a flush, and when the stream stops.
  virtual void reset() = 0;
  /// May take a serialized event for itself, when its turn on the pad comes. Those that it leaves go to the base class.
  virtual void intercept(GstAggregatorPad* /*pad*/, EventRef& /*event*/) {}
  /// What an input should have if it has the choice; the pad's template follows these. May be called from any thread.
  [[nodiscard]] virtual CapsRef preferred_caps(GstAggregatorPad* /*pad*/) const {
    return CapsRef(gst_caps_new_empty());
  }
  /// The running time at which a live output is next due.
  [[nodiscard]] virtual GstClockTime due() const { return GST_CLOCK_TIME_NONE; }

  GstAggregatorPad* add_sink_pad(const char* name);
  /// Where the pad's next buffer starts, if it has one. GAP events, which arrive as empty buffers, are dropped, and so
  /// is what lies outside the segment.
  static std::optional<double> peek_running_ns(GstAggregatorPad* pad, double fallback_ns);
  /// Whether it stands for a GAP event.
  static bool is_gap(GstBuffer* buffer);
  /// Of one of the pad's buffers. Nothing where its length is unknown.
  static std::optional<double> running_end_ns(GstAggregatorPad* pad, GstBuffer* buffer);
  /// The caps of the pad's next buffer. Its current caps may be those of a later one, as events wait in its queue too.
  static CapsRef caps_on(GstAggregatorPad* pad);
  static GstSegment segment_on(GstAggregatorPad* pad);
  /// The timestamp of an output at this running time.
  [[nodiscard]] double output_ns(double running_ns) const;
  [[nodiscard]] GstSegment output_segment() const;
  GstFlowReturn send(BufferRef buffer);

  [[nodiscard]] GstAggregator* base() const { return GST_AGGREGATOR(element()); }
};

}  // namespace cvbs::gst
