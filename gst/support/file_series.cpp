#include "support/file_series.hpp"

#include "cvbs/archive/archive.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs::gst {

void FileSeries::describe_class(GstElementClass* element_class) {
  g_signal_new("format-location", G_TYPE_FROM_CLASS(element_class), G_SIGNAL_RUN_LAST, 0, nullptr, nullptr, nullptr,
               G_TYPE_STRING, 1, G_TYPE_UINT);
}

std::optional<std::string> FileSeries::open_next(const std::string& location) {
  const std::optional<std::string> answer = ask_application(sink_.element(), "format-location", count_++);
  if (!answer && location.empty()) {
    throw SettingsError("no location was given");
  }
  if (!answer && location == "-" && count_ > 1) {
    throw InputError("the standard changes, which one stream cannot follow");
  }
  path_ = answer.value_or(count_ > 1 ? numbered_path(location, static_cast<int>(count_)) : location);
  return path_.empty() ? std::nullopt : std::optional(path_);
}

void FileSeries::report_closed(const Outcome& outcome) const {
  Reading reading;
  reading.add("event", "closed");
  reading.add("location", take_string(g_utf8_make_valid(path_.c_str(), -1)));
  reading.add("frames", static_cast<int>(outcome.frames));
  reading.add("length", outcome.length_s);
  reading.add("kept-frames", static_cast<int>(outcome.kept_frames));
  reading.add("complete", outcome.is_complete);
  sink_.post(reading, {});
}

}  // namespace cvbs::gst
