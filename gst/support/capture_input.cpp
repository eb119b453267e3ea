#include "support/capture_input.hpp"

#include <gst/audio/audio.h>

#include "cvbs/capture/sample_rates.hpp"
#include "support/caps.hpp"

namespace cvbs::gst {
namespace {

/// Whichever type of number a launch line has made of it.
template <class Number>
void read_number(const GstStructure* fields, const char* key, Number lowest, Number& number) {
  const GValue* value = gst_structure_get_value(fields, key);
  if (value == nullptr) {
    return;
  }
  GValue wide{};
  g_value_init(&wide, G_TYPE_DOUBLE);
  if (!g_value_transform(value, &wide) || !(g_value_get_double(&wide) >= static_cast<double>(lowest)) ||
      g_value_get_double(&wide) > G_MAXINT) {
    throw NegotiationError(std::string("the capture's caps give no valid ") + key);
  }
  number = static_cast<Number>(g_value_get_double(&wide));
}

template <class Enum>
void read_choice(const GstStructure* fields, const char* key, Enum& choice) {
  if (!gst_structure_has_field(fields, key)) {
    return;
  }
  const char* text = gst_structure_get_string(fields, key);
  std::string name = take_string(g_ascii_strdown(text != nullptr ? text : "", -1));
  // Audio's 24 bits in 32 are a signed word like any other.
  const std::optional<Enum> value = from_name<Enum>(name.starts_with("s24_") ? name.erase(1, 3) : name);
  if (!value) {
    throw NegotiationError(std::string("the capture's caps give no valid ") + key);
  }
  choice = *value;
}

}  // namespace

CapsRef capture_bytes_caps() { return CapsRef(gst_caps_new_empty_simple(capture_media_type)); }

CapsRef caps_of(const StatedLayout& stated) {
  return CapsRef(gst_caps_new_simple(capture_media_type, "format", G_TYPE_STRING, name_of(stated.format), "channels",
                                     G_TYPE_INT, stated.channels, "rate", G_TYPE_DOUBLE, stated.rate_hz, "offset",
                                     G_TYPE_INT64, gint64{stated.offset}, nullptr));
}

CapsRef capture_input_caps() {
  return join(capture_bytes_caps(),
              CapsRef(gst_caps_from_string(
                  "application/octet-stream; audio/x-raw, format=(string){ F32LE, S16LE, U16LE, S8, U8, S16BE, U16BE, "
                  "S24LE, S24BE, S24_32LE, S32LE, S32BE, F32BE, F64LE, F64BE }, "
                  "layout=(string)interleaved, rate=(int)[ 1, MAX ], channels=(int)[ 1, MAX ]")));
}

CaptureInput CaptureInput::of(const GstCaps* caps) {
  const bool is_audio = has_media_type(caps, "audio/x-raw");
  if (!is_audio && !has_media_type(caps, capture_media_type)) {
    return {};
  }
  const GstStructure* fields = gst_caps_get_structure(caps, 0);
  CaptureInput input;
  Hints& said = input.said;
  read_choice(fields, "format", said.stated.format);
  read_number(fields, "channels", 0, said.stated.channels);
  read_number(fields, "rate", 0.0, said.stated.rate_hz);
  read_number<std::int64_t>(fields, "offset", -1, said.stated.offset);
  read_choice(fields, "standard", said.standard);
  read_choice(fields, "polarity", said.polarity);
  read_choice(fields, "signal", said.signal);
  read_number(fields, "channel", -1, said.channel);
  if (is_audio) {
    said.stated.offset = 0;
    input.audio_rate_hz = static_cast<int>(said.stated.rate_hz);
  }
  return input;
}

Hints CaptureInput::complete(Hints given, std::optional<double> tagged_rate_hz) const {
  const auto fill = [&](auto member) {
    given.*member = given.*member == Hints{}.*member ? said.*member : given.*member;
  };
  fill(&Hints::standard);
  fill(&Hints::polarity);
  fill(&Hints::signal);
  fill(&Hints::channel);
  StatedLayout header = said.stated;
  header.rate_hz = tagged_rate_hz.value_or(header.rate_hz);
  return given.with_header(header);
}

std::int64_t CaptureInput::sample_at(GstClockTime audio_time) const {
  return static_cast<std::int64_t>(gst_util_uint64_scale_int_round(audio_time, audio_rate_hz, GST_SECOND));
}

EventRef CaptureInput::seek_event(const SampleLayout& layout, std::int64_t first, std::int64_t end,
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

std::optional<std::int64_t> CaptureInput::query_samples(GstPad* pad, const SampleLayout& layout) const {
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
    if (const std::optional<double> rate_hz = rate_in_comment(comment)) {
      return rate_hz;
    }
  }
  return std::nullopt;
}

}  // namespace cvbs::gst
