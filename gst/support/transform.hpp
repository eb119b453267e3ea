// A Filter on GstBaseTransform, which does its negotiation, renegotiation and allocation.
#pragma once

#include <gst/base/gstbasetransform.h>

#include "support/filter.hpp"

namespace cvbs::gst {

class Transform : public Filter {
 public:
  explicit Transform(GstElement* element);
  static void describe_class(GstElementClass* element_class);

  void write(Block block) override;
  void change_state(GstStateChange change) override;

 protected:
  /// What can be made from this input, the best first. Throws where nothing can.
  [[nodiscard]] virtual CapsRef offers(const GstCaps* input) const = 0;
  /// What can also be made, but is used only where downstream takes none of those.
  [[nodiscard]] virtual CapsRef last_resorts(const GstCaps* /*input*/) const { return CapsRef(gst_caps_new_empty()); }
  /// For an event on the source pad, before it is passed on. May be called from any thread.
  virtual void notice_upstream(GstEvent* /*event*/) {}

  bool prepare() override;
  bool answer_allocation(GstQuery* query) override;
  /// Follows downstream if it has changed its mind. Returns false, having failed the flow, if nothing can be sent.
  bool renegotiate();

  /// Chooses afresh before the next output, because offers() would now put another first.
  void offer_again();

  [[nodiscard]] const GstCaps* output_caps() const { return output_caps_.get(); }
  [[nodiscard]] bool uses_last_resort() const { return !gst_caps_can_intersect(offers_.get(), output_caps_.get()); }
  [[nodiscard]] GstBaseTransform* base() const { return GST_BASE_TRANSFORM_CAST(element()); }
  static GstBaseTransformClass* parent_class();

 private:
  bool negotiate(EventRef caps_event) final;
  void list_offers();
  void choose_output();

  CapsRef offers_;
  CapsRef last_resorts_;
  CapsRef chosen_;
  CapsRef output_caps_;
  bool keeps_output_ = true;
  int output_channels_ = 1;
};

}  // namespace cvbs::gst
