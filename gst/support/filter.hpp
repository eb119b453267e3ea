// The one stream adapter: an element with a sink and a source pad that gives any number of buffers for each it takes.
// It drains before EOS, a segment or new caps, resets on a flush, has gaps filled, reports latency and catches.
#pragma once

#include <optional>

#include "support/element.hpp"

namespace cvbs::gst {

class Filter : public Element, public Output {
 public:
  explicit Filter(GstElement* element);

  void write(Block block) override;
  void report(const Reading& reading) override;
  void doubt(const std::string& text) override { warn(text); }
  void change_state(GstStateChange change) override;

  /// The `interval` property of an element that reports every field.
  static Property thinning_property();

 protected:
  // A run of the stream is start(), then consume() and fill(), then drain() or not, then stop(). All are called with
  // the stream lock held, or with no stream.

  /// `caps` is null where upstream sent none.
  virtual void start(const GstCaps* caps) = 0;
  /// Returns the time at which the buffer ends.
  virtual double consume(GstBuffer* buffer, double expected_ns) = 0;
  /// Stands in for lost input, and returns the time that it reached.
  virtual double fill(double from_ns, double to_ns) = 0;
  /// Also called where no run has started.
  virtual void drain(bool /*at_end_of_stream*/) {}
  virtual void stop() = 0;

  /// The segment to send on in place of upstream's.
  virtual GstSegment translate(const GstSegment& segment) { return segment; }
  virtual void notice(GstEvent* /*sink_event*/) {}
  virtual bool send_upstream(EventRef event);
  virtual bool answer_downstream(GstQuery* query);
  /// The fields of downstream's video/x-cvbs caps that the input must have too.
  [[nodiscard]] virtual std::vector<const char*> kept_fields() const { return {"standard", "signal"}; }
  [[nodiscard]] virtual bool reports_fields() const { return false; }
  /// May be called from any thread.
  [[nodiscard]] virtual bool declared_live() const { return false; }

  /// Throws SettingsError if downstream refuses them.
  void set_caps(const CapsRef& caps);
  void push(BufferRef buffer);
  void push_event(EventRef event);
  void set_latency(double ns);

  [[nodiscard]] bool live() const { return live_; }
  [[nodiscard]] bool flowing() const { return flow_ == GST_FLOW_OK; }
  [[nodiscard]] GstPad* sink_pad() const { return sink_pad_; }
  [[nodiscard]] GstPad* source_pad() const { return source_pad_; }
  [[nodiscard]] const GstSegment& input_segment() const { return input_segment_; }

 private:
  GstFlowReturn chain(BufferRef buffer);
  bool handle_event(EventRef event);
  bool answer_upstream(GstQuery* query);
  [[nodiscard]] CapsRef sink_caps(GstCaps* filter) const;
  bool must_renegotiate();
  void begin_run();
  void end_run(bool at_end_of_stream);
  void abandon_run();
  void fill_until(double from_ns, double to_ns);
  void send_waiting_events();
  void post_waiting_readings();
  GstFlowReturn run_guarded(const std::function<void()>& action);

  GstPad* sink_pad_;
  GstPad* source_pad_;
  std::atomic<GstClockTime> latency_ = 0;
  std::atomic<GstClockTime> message_interval_ = 0;

  // Under the stream lock.
  CapsRef caps_;
  CapsRef sent_caps_;
  GstSegment input_segment_{};
  GstSegment output_segment_{};
  std::vector<EventRef> waiting_events_;  ///< They must not overtake the caps.
  std::vector<Reading> waiting_readings_;
  GstFlowReturn flow_ = GST_FLOW_OK;
  std::optional<double> expected_ns_;
  double next_report_ns_ = 0;
  guint64 offset_ = 0;
  int output_channels_ = 1;
  bool running_ = false;
  bool failed_ = false;
  bool live_ = false;
  bool discont_ = true;
};

}  // namespace cvbs::gst
