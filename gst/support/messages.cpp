// What an Element says on the bus: readings, warnings and errors.
#include "support/buffers.hpp"
#include "support/caps.hpp"
#include "support/element.hpp"
#include "support/frame_readings.hpp"

namespace cvbs::gst {
namespace {

void post_remark(GstElement* element, GstMessageType type, GQuark domain, gint code, const char* text,
                 const std::source_location& where) {
  gst_element_message_full(element, type, domain, code, g_utf8_make_valid(text, -1), nullptr, where.file_name(),
                           where.function_name(), static_cast<gint>(where.line()));
}

}  // namespace

GstFlowReturn Element::post_current_exception(GstElement* element) noexcept {
  const auto post_error = [&](GQuark domain, gint code, const char* text, const std::source_location& where) {
    post_remark(element, GST_MESSAGE_ERROR, domain, code, text, where);
  };
  try {
    throw;
  } catch (const NegotiationError& error) {
    post_error(GST_CORE_ERROR, GST_CORE_ERROR_NEGOTIATION, error.what(), error.where);
    return GST_FLOW_NOT_NEGOTIATED;
  } catch (const InputError& error) {
    post_error(GST_STREAM_ERROR, GST_STREAM_ERROR_DECODE, error.what(), error.where);
  } catch (const SettingsError& error) {
    post_error(GST_LIBRARY_ERROR, GST_LIBRARY_ERROR_SETTINGS, error.what(), error.where);
  } catch (const FileError& error) {
    post_error(GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_FAILED, error.what(), error.where);
  } catch (const std::exception& error) {
    post_error(GST_CORE_ERROR, GST_CORE_ERROR_FAILED, error.what(), std::source_location::current());
  } catch (...) {
    post_error(GST_CORE_ERROR, GST_CORE_ERROR_FAILED, "an unknown exception was thrown",
               std::source_location::current());
  }
  return GST_FLOW_ERROR;
}

void Element::warn(const Remark& remark) const {
  post_remark(element_, GST_MESSAGE_WARNING, GST_STREAM_ERROR, GST_STREAM_ERROR_FAILED, remark.text.c_str(),
              remark.where);
}

void Element::post(const Reading& reading, const GstSegment& segment) const {
  const GstDebugLevel level = reading.find<std::string>("event") != nullptr ? GST_LEVEL_DEBUG : GST_LEVEL_LOG;
  if (!posts_messages && level > gst_debug_category_get_threshold(category_)) {
    return;
  }
  const GstClockTime timestamp = clock_time(reading.start_ns);
  const bool timed = segment.format == GST_FORMAT_TIME;
  GstStructure* fields = gst_structure_new(
      name_, "timestamp", G_TYPE_UINT64, timestamp, "stream-time", G_TYPE_UINT64,
      timed ? gst_segment_to_stream_time(&segment, GST_FORMAT_TIME, timestamp) : timestamp, "running-time",
      G_TYPE_UINT64, timed ? gst_segment_to_running_time(&segment, GST_FORMAT_TIME, timestamp) : timestamp, "duration",
      G_TYPE_UINT64, std::max(clock_time(reading.end_ns), timestamp) - timestamp, nullptr);
  set_fields(fields, reading);
  GST_CAT_LEVEL_LOG(category_, level, element_, "%" GST_PTR_FORMAT, fields);
  MessageRef message(gst_message_new_element(GST_OBJECT(element_), fields));
  if (posts_messages) {
    gst_element_post_message(element_, message.release());
  }
}

}  // namespace cvbs::gst
