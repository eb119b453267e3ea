// A SignalFilter whose output is pictures. They are written straight into downstream's pool, where it offers one, and
// with qos=true those that would come too late are left out.
#pragma once

#include "support/signal_filter.hpp"

namespace cvbs::gst {

class PictureFilter : public SignalFilter {
 public:
  using SignalFilter::SignalFilter;
  static void describe_class(GstElementClass* element_class);

  using Filter::output_segment;
  using Filter::push;
  using Transform::offer_again;
  using Transform::output_caps;
  using Transform::uses_last_resort;

  /// Called before a picture of this time is made; the output caps may change here. False where it is not to be sent.
  bool is_due(Span time_ns);
  /// Memory for a picture in the output caps. Where the pool has none to give, the flow fails and this is a stand-in.
  BufferRef take_buffer();

 protected:
  void stop() override;

 private:
  void notice_upstream(GstEvent* event) override;
  bool decide_allocation(GstQuery* query);
  bool is_late(Span time_ns);

  struct Quality {
    GstClockTime earliest = GST_CLOCK_TIME_NONE;  ///< In running time.
    double proportion = 1;
  };
  Shared<Quality> quality_;
  guint64 processed_ = 0;
  guint64 dropped_ = 0;
  std::size_t picture_bytes_ = 0;
};

}  // namespace cvbs::gst
