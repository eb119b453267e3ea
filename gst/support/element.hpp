// A GStreamer element whose state and behaviour live in a C++ object.
#pragma once

#include <atomic>
#include <functional>
#include <vector>

#include "cvbs/dsp/stage.hpp"
#include "support/refs.hpp"

/// GST_DEBUG_OBJECT() and GST_LOG_OBJECT() in the element's own category, for a member of an Element.
#define CVBS_DEBUG(...) GST_CAT_DEBUG_OBJECT(category(), element(), __VA_ARGS__)
#define CVBS_LOG(...) GST_CAT_LOG_OBJECT(category(), element(), __VA_ARGS__)

namespace cvbs::gst {

class Element {
 public:
  explicit Element(GstElement* element);
  virtual ~Element() = default;

  template <class T = Element>
  static T& of(void* object) {
    return static_cast<T&>(behind(object));
  }

  [[nodiscard]] GstElement* element() const { return element_; }
  /// It has the element's name.
  [[nodiscard]] GstDebugCategory* category() const { return category_; }

  /// The one place where exceptions stop: each becomes an error on the bus, and the flow that goes with it.
  template <class Action>
  GstFlowReturn guard_flow(const Action& action) noexcept {
    try {
      action();
      return GST_FLOW_OK;
    } catch (...) {
      return post_current_exception(element_);
    }
  }
  /// Returns false if there was an exception.
  template <class Action>
  bool guard(const Action& action) noexcept {
    return guard_flow(action) == GST_FLOW_OK;
  }
  /// For a catch block.
  static GstFlowReturn post_current_exception(GstElement* element) noexcept;

  /// Called before the base class changes state upwards, and after it has changed downwards.
  virtual void change_state(GstStateChange /*change*/) {}

  /// Posts an element message named after the element, with times as `level` gives them.
  void post(const Reading& reading, const GstSegment& segment) const;
  void warn(const Remark& remark) const;

  std::atomic<bool> posts_messages = true;

 private:
  static Element& behind(void* object);

  GstElement* element_;
  const char* name_;
  GstDebugCategory* category_;
};

struct Property {
  GParamSpec* spec;
  std::function<void(Element&, const GValue*)> set;
  std::function<void(Element&, GValue*)> get;
};

struct ElementType {
  const char* name;
  const char* type_name;
  const char* title;
  const char* classification;
  const char* description;
  GType parent = GST_TYPE_ELEMENT;
  GstRank rank = GST_RANK_NONE;
  std::unique_ptr<Element> (*make)(GstElement*);
  /// Adds the pad templates and virtual methods, and returns the properties.
  std::vector<Property> (*describe)(GstElementClass*);
  void (*add_interfaces)(GType) = nullptr;
};

template <class T>
std::unique_ptr<Element> make(GstElement* element) {
  return std::make_unique<T>(element);
}

/// `plugin` is null in an application that links the elements statically.
bool register_element(GstPlugin* plugin, const ElementType& type) noexcept;

template <ElementType (*type)()>
gboolean register_as(GstPlugin* plugin) {
  return register_element(plugin, type());
}

void add_pad_template(GstElementClass* element_class, const char* name, GstPadDirection direction, const CapsRef& caps,
                      GstPadPresence presence = GST_PAD_ALWAYS, GType pad_type = GST_TYPE_PAD);

/// From the template of that name. The element owns it.
GstPad* add_pad(GstElement* element, const char* name);

/// Whether the data on a sink pad comes from a live source.
bool is_fed_live(GstPad* sink_pad);

}  // namespace cvbs::gst
