#pragma once

#include "support/element.hpp"
#include "support/timeline.hpp"

namespace cvbs::gst {

/// Makes an element's only pad of a template, as a stream of its own; null if it has one. `on_request` sees it before
/// it is added.
GstPad* add_request_pad(GstElement* element, GstPadTemplate* pad_template,
                        const std::function<void(GstPad*)>& on_request = {});
void remove_request_pad(GstElement* element, GstPad* pad);

/// A second source pad, which is there only on request. It has the main one's segments, flushes and end. It is used
/// from the streaming thread.
class SidePad {
 public:
  /// For a class that has no other kind of request pad.
  static void describe(GstElementClass* element_class, const char* name, const CapsRef& caps);

  SidePad(GstPad* main_pad, const char* name);
  SidePad(const SidePad&) = delete;
  SidePad& operator=(const SidePad&) = delete;

  [[nodiscard]] bool is_there() const { return find() != nullptr; }
  [[nodiscard]] bool is_linked() const;
  /// Until this is called, it has the first that its template allows.
  void set_caps(CapsRef caps) { caps_ = std::move(caps); }
  /// Only a failure that should stop the main stream too is returned.
  GstFlowReturn push(BufferRef buffer);
  void push_gap(Span time_ns);

 private:
  [[nodiscard]] Ref<GstPad> find() const;
  void open(GstPad* pad, bool with_segment);
  void share(GstEvent* event);

  GstPad* main_pad_;
  const char* name_;
  CapsRef caps_;
};

}  // namespace cvbs::gst
