// A Transform of framed buffers that works with their metas: each is taken whole, and leaves before the next comes.
#pragma once

#include "cvbs/dsp/frame_view.hpp"
#include "support/properties.hpp"
#include "support/transform.hpp"

namespace cvbs::gst {

class FrameFilter : public Transform {
 public:
  using Transform::Transform;
  static void describe_class(GstElementClass* element_class);
  /// With a request pad for teletext.
  static void describe_class(GstElementClass* element_class, GstPadDirection teletext);

 protected:
  virtual void begin(const StreamFormat& format) = 0;
  /// A gap comes as frames with no signal.
  virtual void take(BufferRef buffer, const FrameView& frame) = 0;
  /// Before it is added to the element, and after it has been taken away.
  virtual void prepare_teletext_pad(GstPad* /*pad*/) {}
  virtual void forget_teletext_pad() {}

  [[nodiscard]] const StreamFormat& format() const { return format_; }

 private:
  [[nodiscard]] CapsRef offers(const GstCaps* input) const final { return CapsRef(gst_caps_copy(input)); }
  void queue_metas(GstBuffer* /*buffer*/, double /*start_ns*/) final {}
  void start(const GstCaps* caps) final;
  double consume(GstBuffer* buffer, double expected_ns) final;
  double fill(double from_ns, double to_ns) final;
  void stop() override {}

  StreamFormat format_;
};

}  // namespace cvbs::gst
