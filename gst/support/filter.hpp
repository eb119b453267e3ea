// The stream logic of an element with one sink pad and one source pad, which gives any number of buffers for each it
// takes. The stream is a series of runs. A new stream, segment or caps, or the end, drains the run in hand; a flush
// abandons it; and the next data starts another.
#pragma once

#include <optional>

#include "support/element.hpp"
#include "support/outlet.hpp"
#include "support/watchdog.hpp"

namespace cvbs::gst {

class Filter : public Element, public Output {
 public:
  /// See Outlet for `slack`.
  Filter(GstElement* element, GstPad* sink_pad, GstPad* source_pad, double slack);

  // For the pads' functions.
  GstFlowReturn chain(BufferRef buffer) noexcept;
  bool handle_event(EventRef event) noexcept;
  bool answer(GstPadDirection pad, GstQuery* query) noexcept;

  void report(const Reading& reading) override;
  void doubt(const Remark& remark) override { warn(remark); }
  [[nodiscard]] LogLevel log_level() const override;
  void log(LogLevel level, const Remark& remark) override;
  void change_state(GstStateChange change) override;

  /// The `interval` property of an element that reports every field.
  static Property thinning_property();

 protected:
  // A run is start(), then consume() and fill(), then drain() or not, then stop(). All are called with the stream lock
  // held, or with no stream.

  /// `caps` is null where upstream sent none.
  virtual void start(const GstCaps* caps) = 0;
  /// Returns the time at which the buffer ends.
  virtual double consume(GstBuffer* buffer, double expected_ns) = 0;
  /// Stands in for lost input, and returns the time that it reached.
  virtual double fill(double from_ns, double to_ns) = 0;
  /// Also called where no run has started.
  virtual void drain(bool /*at_end_of_stream*/) {}
  virtual void stop() = 0;

  /// For new input caps, between runs. Returns false if it must be tried again with the next data.
  virtual bool negotiate(EventRef /*caps_event*/) { return true; }
  /// Before any data. Returns false, having failed the flow, if none can be sent.
  virtual bool prepare() { return true; }
  /// Sees each event first.
  virtual void notice(GstEvent* /*sink_event*/) {}
  /// The SEGMENT or SEGMENT_DONE to send on in place of upstream's. The run before it has been drained.
  virtual EventRef translate(EventRef event) { return event; }
  /// For a query on the source pad.
  virtual bool answer_downstream(GstQuery* query);
  /// For an ALLOCATION query on the sink pad.
  virtual bool answer_allocation(GstQuery* /*query*/) { return false; }
  /// The fields of downstream's video/x-cvbs caps that the input must have too.
  [[nodiscard]] virtual std::vector<const char*> kept_fields() const { return {"standard", "signal"}; }
  /// For a CAPS query on the sink pad, whose filter may be null. May be called from any thread.
  [[nodiscard]] virtual CapsRef wanted_input(const GstCaps* downstream, const GstCaps* filter) const;
  /// May be called from any thread.
  [[nodiscard]] virtual bool declared_live() const { return false; }

  /// Where on the timeline the input has got to, in a run that has had some.
  [[nodiscard]] virtual double input_place() const { return expected_ns_.value_or(0); }
  /// Puts the metas of a buffer that is about to be consumed on the timeline.
  virtual void queue_metas(GstBuffer* buffer, double start_ns);

  /// For a constructor. `starved` gets the time on the output's segment; see Watchdog.
  void watch_input(std::function<double()> patience_ns, std::function<void(double)> starved);

  /// Sends a buffer that was made from the input of this time.
  void push(BufferRef buffer, Span span) { outlet_.push(std::move(buffer), span); }
  /// Sends a buffer that stands for all the input so far, and has its metas already.
  void pass(BufferRef buffer);
  /// With its offsets, which count samples.
  BufferRef numbered_buffer(Block block, int channels);
  void push_event(EventRef event);
  void set_latency(double ns);

  [[nodiscard]] bool live() const { return live_; }
  [[nodiscard]] bool running() const { return running_; }
  [[nodiscard]] bool flowing() const { return outlet_.flow() == GST_FLOW_OK; }
  [[nodiscard]] Outlet& outlet() { return outlet_; }
  [[nodiscard]] GstPad* sink_pad() const { return sink_pad_; }
  [[nodiscard]] GstPad* source_pad() const { return source_pad_; }
  [[nodiscard]] const GstCaps* input_caps() const { return caps_.get(); }
  [[nodiscard]] const GstSegment& input_segment() const { return input_segment_; }
  [[nodiscard]] const GstSegment& output_segment() const { return output_segment_; }

 private:
  bool take_event(EventRef event);
  bool take_caps(EventRef event);
  void take_segment(EventRef event);
  bool take_gap(GstEvent* event);
  [[nodiscard]] bool repeats(GstEvent* sticky) const;
  bool answer_upstream(GstQuery* query);
  bool begin_run();
  void start_run();
  void end_run(bool at_end_of_stream);
  void abandon_run();
  void fill_until(double from_ns, double to_ns);
  template <class Action>
  GstFlowReturn run_guarded(const Action& action);

  GstPad* sink_pad_;
  GstPad* source_pad_;
  std::atomic<GstClockTime> latency_ = 0;
  std::atomic<GstClockTime> message_interval_ = 0;
  std::optional<Watchdog> watchdog_;

  // Under the stream lock.
  Outlet outlet_;
  CapsRef caps_;
  GstSegment input_segment_{};
  GstSegment output_segment_{};
  GstFlowReturn failure_ = GST_FLOW_OK;
  std::optional<double> expected_ns_;
  double next_report_ns_ = 0;
  guint64 offset_ = 0;
  bool running_ = false;
  bool live_ = false;
};

}  // namespace cvbs::gst
