// A GstPushSrc that gives numbered frames of video/x-cvbs, and seeks by time.
#pragma once

#include <gst/base/gstpushsrc.h>

#include <optional>

#include "cvbs/standard/format.hpp"
#include "support/element.hpp"

namespace cvbs::gst {

class FrameSource : public Element {
 public:
  explicit FrameSource(GstElement* element);
  static void describe_class(GstElementClass* element_class);

 protected:
  /// Called before the stream starts. Returns the caps on offer.
  virtual CapsRef open() = 0;
  virtual void configure(const StreamFormat& /*format*/) {}
  /// Frames count from 0; nothing means the end. Their times are set here.
  virtual std::optional<Block> frame(std::int64_t number) = 0;
  virtual void add_metas(GstBuffer* /*frame*/) {}
  virtual void close() = 0;
  /// In frames. May be called from any thread.
  [[nodiscard]] virtual std::optional<std::int64_t> length() const { return std::nullopt; }

  [[nodiscard]] GstBaseSrc* base() const { return GST_BASE_SRC(element()); }

 private:
  bool negotiate();
  GstFlowReturn create(GstBuffer** buffer);
  bool answer(GstQuery* query);
  [[nodiscard]] GstClockTime time_of(std::int64_t number) const;

  CapsRef offers_;
  std::atomic<const Standard*> standard_ = nullptr;
  std::optional<std::int64_t> next_;
  GstClockTime start_time_ = 0;
};

}  // namespace cvbs::gst
