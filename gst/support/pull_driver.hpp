// The task of an element that pulls its input, with the flushes, segments and ends that a source would otherwise send.
#pragma once

#include "support/element.hpp"
#include "support/seek.hpp"

namespace cvbs::gst {

class PullDriver {
 public:
  struct Client {
    /// Sends what comes next, and returns EOS where nothing does. It may throw ReadInterrupted.
    std::function<GstFlowReturn()> step;
    /// Before the first step of each segment, which is in bytes.
    std::function<void(const GstSegment& segment, guint32 seqnum)> begin;
  };

  /// The sink pad is then activated in pull mode wherever upstream can be read anywhere, and otherwise in push mode.
  PullDriver(Element& owner, GstPad* sink_pad, GstPad* source_pad, Client client);

  [[nodiscard]] bool is_pulling() const { return GST_PAD_MODE(sink_pad_) == GST_PAD_MODE_PULL; }
  bool seek(const Seek& seek);

 private:
  bool start();
  void run() noexcept;
  void stop_for(GstFlowReturn flow);
  void send(GstPad* pad, GstEvent* event) const;

  Element& owner_;
  GstPad* sink_pad_;
  GstPad* source_pad_;
  Client client_;

  // Under the stream lock.
  GstSegment segment_{};
  guint32 seqnum_ = GST_SEQNUM_INVALID;
  bool has_begun_ = false;
};

}  // namespace cvbs::gst
