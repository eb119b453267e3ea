#pragma once

#include <optional>

#include "support/element.hpp"

namespace cvbs::gst {

/// The files of a sink that begins another where one cannot hold what comes next. The application may name each through
/// the signal "format-location", and a message with event="closed" says what became of it.
class FileSeries {
 public:
  static void describe_class(GstElementClass* element_class);

  struct Outcome {
    std::int64_t frames = 0;
    double length_s = 0;
    std::int64_t kept_frames = 0;
    bool is_complete = true;  ///< Otherwise the sink was stopped.
  };

  explicit FileSeries(Element& sink) : sink_(sink) {}

  /// The next file's name: `location`, and then the same with -2, -3 and so on. Nothing where it is to be left out.
  std::optional<std::string> open_next(const std::string& location);
  void report_closed(const Outcome& outcome) const;
  void restart() { count_ = 0; }

 private:
  Element& sink_;
  guint count_ = 0;
  std::string path_;
};

/// What the application's handler of a signal returns. Nothing where there is none, and empty for its null.
template <class... Values>
std::optional<std::string> ask_application(GstElement* element, const char* signal, Values... values) {
  if (!g_signal_has_handler_pending(element, g_signal_lookup(signal, G_OBJECT_TYPE(element)), 0, FALSE)) {
    return std::nullopt;
  }
  gchar* answer = nullptr;
  g_signal_emit_by_name(element, signal, values..., &answer);
  return take_string(answer);
}

}  // namespace cvbs::gst
