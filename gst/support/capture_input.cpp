#include "support/capture_input.hpp"

#include <gst/audio/audio.h>

#include "support/caps.hpp"

namespace cvbs::gst {

CapsRef capture_bytes_caps() {
  return join(CapsRef(gst_caps_new_empty_simple(capture_media_type)),
              CapsRef(gst_caps_new_empty_simple(video_capture_media_type)));
}

CapsRef caps_of(const StatedLayout& stated) {
  return CapsRef(gst_caps_new_simple(capture_media_type, "format", G_TYPE_STRING, name_of(stated.format), "channels",
                                     G_TYPE_INT, stated.channels, "rate", G_TYPE_DOUBLE, stated.rate_hz, "offset",
                                     G_TYPE_INT64, gint64{stated.offset}, nullptr));
}

CapsRef capture_audio_caps() {
  return CapsRef(
      gst_caps_from_string("audio/x-raw, format=(string){ F32LE, S16LE, U16LE, S8, U8, S16BE, U16BE, S24LE, S24BE, "
                           "S32LE, S32BE, F32BE, F64LE, F64BE }, "
                           "layout=(string)interleaved, rate=(int)[ 1, MAX ], channels=(int)[ 1, MAX ]"));
}

CapsRef capture_input_caps() {
  return join(join(capture_bytes_caps(), CapsRef(gst_caps_new_empty_simple("application/octet-stream"))),
              capture_audio_caps());
}

CaptureInput CaptureInput::of(const GstCaps* caps) {
  if (!has_media_type(caps, "audio/x-raw") && !has_media_type(caps, capture_media_type)) {
    return {};
  }
  const GstStructure* fields = gst_caps_get_structure(caps, 0);
  const char* name = gst_structure_get_string(fields, "format");
  const auto format = from_name<SampleFormat>(take_string(g_ascii_strdown(name != nullptr ? name : "", -1)));
  if (!format) {
    return {};
  }
  CaptureInput input;
  StatedLayout stated{*format, 1};
  gst_structure_get_int(fields, "channels", &stated.channels);
  gst_structure_get_double(fields, "rate", &stated.rate_hz);
  gst_structure_get_int64(fields, "offset", &stated.offset);
  if (has_media_type(caps, "audio/x-raw") && gst_structure_get_int(fields, "rate", &input.audio_rate_hz)) {
    stated.rate_hz = input.audio_rate_hz;
  }
  input.stated = stated;
  return input;
}

Layout CaptureInput::complete(Layout given, std::optional<double> tagged_rate_hz) const {
  if (!stated) {
    return given;
  }
  StatedLayout all = *stated;
  all.rate_hz = tagged_rate_hz.value_or(all.rate_hz);
  return all.complete(given);
}

std::int64_t CaptureInput::sample_at(GstClockTime audio_time) const {
  return static_cast<std::int64_t>(gst_util_uint64_scale_int_round(audio_time, audio_rate_hz, GST_SECOND));
}

EventRef CaptureInput::seek_event(const Layout& layout, std::int64_t first, std::int64_t end,
                                  GstSeekFlags flags) const {
  const auto place = [&](std::int64_t sample) {
    return is_audio() ? static_cast<gint64>(gst_util_uint64_scale_int_ceil(sample, GST_SECOND, audio_rate_hz))
                      : layout.byte_of(sample);
  };
  const auto exact =
      static_cast<GstSeekFlags>((flags & (GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_SEGMENT)) | GST_SEEK_FLAG_ACCURATE);
  return EventRef(gst_event_new_seek(1, is_audio() ? GST_FORMAT_TIME : GST_FORMAT_BYTES, exact, GST_SEEK_TYPE_SET,
                                     place(first), GST_SEEK_TYPE_SET, end < 0 ? -1 : place(end)));
}

bool CaptureInput::query_seekable(GstPad* pad) const {
  const QueryRef query(gst_query_new_seeking(is_audio() ? GST_FORMAT_TIME : GST_FORMAT_BYTES));
  gboolean seekable = FALSE;
  if (gst_pad_peer_query(pad, query.get())) {
    gst_query_parse_seeking(query.get(), nullptr, &seekable, nullptr, nullptr);
  }
  return seekable != FALSE;
}

std::optional<std::int64_t> CaptureInput::query_samples(GstPad* pad, const Layout& layout) const {
  gint64 length = -1;
  if (!gst_pad_peer_query_duration(pad, is_audio() ? GST_FORMAT_TIME : GST_FORMAT_BYTES, &length) || length <= 0) {
    return std::nullopt;
  }
  return is_audio() ? sample_at(length) : layout.samples_before(length);
}

std::optional<double> tagged_rate_hz(const GstTagList* tags) {
  for (guint i = 0; i < gst_tag_list_get_tag_size(tags, GST_TAG_EXTENDED_COMMENT); ++i) {
    const gchar* comment = nullptr;
    gst_tag_list_peek_string_index(tags, GST_TAG_EXTENDED_COMMENT, i, &comment);
    const std::string upper = take_string(g_ascii_strup(comment, -1));
    if (!upper.starts_with("RF_SAMPLE_RATE=") && !upper.starts_with("RF_SAMPLE_RATE_KHZ=")) {
      continue;
    }
    // Either tag may be in kHz; no rate in Hz is as low as any in kHz.
    const double rate = g_ascii_strtod(upper.substr(upper.find('=') + 1).c_str(), nullptr);
    if (rate > 0 && rate <= highest_rate_hz) {
      return rate;
    }
  }
  return std::nullopt;
}

}  // namespace cvbs::gst
