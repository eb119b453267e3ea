// Owning pointers to GLib's and GStreamer's objects.
#pragma once

#include <gst/gst.h>

#include <memory>
#include <string>

namespace cvbs::gst {

struct UnrefMiniObject {
  void operator()(void* object) const { gst_mini_object_unref(static_cast<GstMiniObject*>(object)); }
};
struct UnrefObject {
  void operator()(void* object) const { g_object_unref(object); }
};

using BufferRef = std::unique_ptr<GstBuffer, UnrefMiniObject>;
using CapsRef = std::unique_ptr<GstCaps, UnrefMiniObject>;
using EventRef = std::unique_ptr<GstEvent, UnrefMiniObject>;
using MessageRef = std::unique_ptr<GstMessage, UnrefMiniObject>;
using QueryRef = std::unique_ptr<GstQuery, UnrefMiniObject>;
using SampleRef = std::unique_ptr<GstSample, UnrefMiniObject>;
template <class T>
using Ref = std::unique_ptr<T, UnrefObject>;

/// Takes over a string that GLib allocated; null gives an empty one.
inline std::string take_string(gchar* text) {
  std::string copy = text != nullptr ? text : "";
  g_free(text);
  return copy;
}

inline std::string take_message(GError* error) {
  std::string text = error->message;
  g_error_free(error);
  return text;
}

}  // namespace cvbs::gst
