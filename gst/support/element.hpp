// A GStreamer element whose state and behaviour live in a C++ object.
#pragma once

#include <atomic>
#include <functional>
#include <vector>

#include "cvbs/dsp/stage.hpp"
#include "support/refs.hpp"

namespace cvbs::gst {

class Element {
 public:
  explicit Element(GstElement* element) : element_(element) {}
  virtual ~Element() = default;

  template <class T = Element>
  static T& of(void* object) {
    return static_cast<T&>(behind(object));
  }

  [[nodiscard]] GstElement* element() const { return element_; }

  /// The one place where exceptions stop: each becomes an error on the bus. Returns false if there was one.
  template <class Action>
  bool guard(const Action& action) noexcept {
    try {
      action();
      return true;
    } catch (...) {
      post_current_exception();
      return false;
    }
  }

  /// Called before the base class changes state upwards, and after it has changed downwards.
  virtual void change_state(GstStateChange /*change*/) {}

  /// Posts an element message named after the element, with times as `level` gives them.
  void post(const Reading& reading, const GstSegment& segment) const;
  void warn(const std::string& text) const;

  std::atomic<bool> posts_messages = true;

 private:
  static Element& behind(void* object);
  void post_current_exception() const noexcept;

  GstElement* element_;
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
};

template <class T>
std::unique_ptr<Element> make(GstElement* element) {
  return std::make_unique<T>(element);
}

bool register_element(GstPlugin* plugin, const ElementType& type);

void add_pad_template(GstElementClass* element_class, const char* name, GstPadDirection direction, const CapsRef& caps,
                      GstPadPresence presence = GST_PAD_ALWAYS, GType pad_type = GST_TYPE_PAD);

/// Whether the data on a sink pad comes from a live source.
bool is_fed_live(GstPad* sink_pad);

}  // namespace cvbs::gst
