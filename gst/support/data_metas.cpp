#include "support/data_metas.hpp"

#include <gst/cvbs/meta.h>
#include <gst/video/video.h>

#include "support/buffers.hpp"
#include "support/metas.hpp"

namespace cvbs::gst {
namespace {

template <class T>
std::optional<T> data_field(GstBuffer* buffer, const char* name, GType type) {
  GstCustomMeta* meta = gst_buffer_get_custom_meta(buffer, GST_CVBS_DATA_META_NAME);
  T value{};
  return meta != nullptr && gst_structure_get(gst_custom_meta_get_structure(meta), name, type, &value, nullptr)
             ? std::optional(value)
             : std::nullopt;
}

template <class T>
void set_data_field(GstBuffer* buffer, const char* name, GType type, T value) {
  gst_structure_set(custom_fields(buffer, GST_CVBS_DATA_META_NAME), name, type, value, nullptr);
}

void remove_metas(GstBuffer* buffer, GType api) {
  while (GstMeta* meta = gst_buffer_get_meta(buffer, api)) {
    gst_buffer_remove_meta(buffer, meta);
  }
}

/// The cc_data section of a caption distribution packet (SMPTE ST 334-2 §5).
std::span<const std::uint8_t> triples_in_cdp(std::span<const std::uint8_t> packet) {
  const std::size_t at = packet.size() > 7 && packet[7] == 0x71 ? 12 : 7;
  if (packet.size() < at + 2 || packet[at] != 0x72) {
    return {};
  }
  return packet.subspan(at + 2,
                        std::min<std::size_t>(packet.size() - at - 2, std::size_t{3} * (packet[at + 1] & 0x1FU)));
}

bool is_cea708(GstVideoCaptionType type) {
  return type == GST_VIDEO_CAPTION_TYPE_CEA708_RAW || type == GST_VIDEO_CAPTION_TYPE_CEA708_CDP;
}

/// A word is a pair of bytes, after one that says what they are in all types but CEA608_RAW.
template <class Visit>
void for_each_caption_word(GstBuffer* buffer, const Visit& visit) {
  gpointer state = nullptr;
  while (GstMeta* found = gst_buffer_iterate_meta_filtered(buffer, &state, GST_VIDEO_CAPTION_META_API_TYPE)) {
    const auto& meta = *reinterpret_cast<GstVideoCaptionMeta*>(found);
    std::span<const std::uint8_t> bytes(meta.data, meta.size);
    bytes = meta.caption_type == GST_VIDEO_CAPTION_TYPE_CEA708_CDP ? triples_in_cdp(bytes) : bytes;
    const std::size_t step = meta.caption_type == GST_VIDEO_CAPTION_TYPE_CEA608_RAW ? 2 : 3;
    for (; bytes.size() >= step; bytes = bytes.subspan(step)) {
      visit(meta.caption_type, bytes.first(step));
    }
  }
}

/// With no daily jam, it holds nothing that must be freed.
struct OwnedTimecode : GstVideoTimeCode {
  OwnedTimecode(const Timecode& timecode, const Scan& scan) : GstVideoTimeCode{} {
    const auto flags = static_cast<GstVideoTimeCodeFlags>(
        GST_VIDEO_TIME_CODE_FLAGS_INTERLACED | (timecode.drop_frame ? GST_VIDEO_TIME_CODE_FLAGS_DROP_FRAME : 0));
    gst_video_time_code_init(this, scan.frame_rate.numerator, scan.frame_rate.denominator, nullptr, flags,
                             timecode.hours, timecode.minutes, timecode.seconds, timecode.frames, 0);
  }
};

Timecode from_gst(const GstVideoTimeCode& code, std::uint32_t user_bits) {
  return {static_cast<int>(code.hours),
          static_cast<int>(code.minutes),
          static_cast<int>(code.seconds),
          static_cast<int>(code.frames),
          (code.config.flags & GST_VIDEO_TIME_CODE_FLAGS_DROP_FRAME) != 0,
          user_bits};
}

}  // namespace

FieldCaptions captions_of(GstBuffer* buffer) {
  FieldCaptions captions;
  for_each_caption_word(buffer, [&](GstVideoCaptionType type, std::span<const std::uint8_t> word) {
    const CaptionPair pair{word[word.size() - 2], word.back()};
    if (!is_cea708(type)) {
      captions[word.size() == 2 || (word[0] & 0x80U) != 0 ? 0 : 1].push_back(pair);
    } else if ((word[0] & 6U) == 4) {
      captions[word[0] & 1U].push_back(pair);
    }
  });
  return captions;
}

std::optional<CaptionType> caption_type_of(GstBuffer* buffer) {
  const GstVideoCaptionMeta* meta = gst_buffer_get_video_caption_meta(buffer);
  if (meta == nullptr) {
    return std::nullopt;
  }
  return is_cea708(meta->caption_type) ? CaptionType::cc_data : CaptionType::s334;
}

/// Each pair follows a byte that gives its field: in cc_data with marker bits and cc_valid (ATSC A/53 part 4 §6.2.3.1),
/// and otherwise with its line, counted from 9 or 272, or from 5 or 318 (SMPTE ST 334-1).
void replace_captions(GstBuffer* buffer, const FieldCaptions& captions, CaptionType type, const Scan& scan,
                      std::array<int, 2> lines) {
  const bool is_cc_data = type == CaptionType::cc_data;
  std::vector<std::uint8_t> bytes;
  for (const int field : {0, 1}) {
    const int own = lines[field] > 0 ? lines[field] - field * field_lines(scan) : usual_caption_line(scan);
    const int head = is_cc_data ? 0xFC | field : (field == 0 ? 0x80 : 0) | (own - (scan.lines == 625 ? 5 : 9));
    for (const CaptionPair& pair : captions[field]) {
      bytes.insert(bytes.end(), {static_cast<std::uint8_t>(head), pair[0], pair[1]});
    }
  }
  for_each_caption_word(buffer, [&](GstVideoCaptionType old_type, std::span<const std::uint8_t> word) {
    if (is_cc_data && is_cea708(old_type) && (word[0] & 2U) != 0) {
      bytes.insert(bytes.end(), word.begin(), word.end());
    }
  });
  remove_metas(buffer, GST_VIDEO_CAPTION_META_API_TYPE);
  if (!bytes.empty()) {
    gst_buffer_add_video_caption_meta(
        buffer, is_cc_data ? GST_VIDEO_CAPTION_TYPE_CEA708_RAW : GST_VIDEO_CAPTION_TYPE_CEA608_S334_1A, bytes.data(),
        bytes.size());
  }
}

bool feeds_caption_encoder(GstPad* source_pad) {
  const Ref<GstPad> peer(gst_pad_get_peer(source_pad));
  const auto leads_to_one = [](GstPad* onward, gpointer /*data*/) -> gboolean {
    const CapsRef coded(gst_caps_from_string("video/x-h264; video/x-h265; video/mpeg, mpegversion=2"));
    const CapsRef gives(gst_pad_get_pad_template_caps(onward));
    return (!gst_caps_is_any(gives.get()) && gst_caps_can_intersect(gives.get(), coded.get())) ||
           feeds_caption_encoder(onward);
  };
  return peer && gst_pad_forward(peer.get(), leads_to_one, nullptr) != FALSE;
}

std::optional<RatedTimecode> rated_timecode_of(GstBuffer* buffer) {
  const std::optional<Timecode> code = timecode_of(buffer);
  if (!code) {
    return std::nullopt;
  }
  const GstVideoTimeCodeConfig& config = gst_buffer_get_video_time_code_meta(buffer)->tc.config;
  return RatedTimecode{*code, static_cast<double>(config.fps_n) / std::max(config.fps_d, 1U)};
}

std::optional<Timecode> timecode_of(GstBuffer* buffer) {
  const GstVideoTimeCodeMeta* meta = gst_buffer_get_video_time_code_meta(buffer);
  if (meta == nullptr) {
    return std::nullopt;
  }
  return from_gst(meta->tc, data_field<guint>(buffer, "user-bits", G_TYPE_UINT).value_or(0));
}

void replace_timecode(GstBuffer* buffer, const Timecode& timecode, const Scan& scan) {
  remove_metas(buffer, GST_VIDEO_TIME_CODE_META_API_TYPE);
  if (const OwnedTimecode code(timecode, scan); gst_video_time_code_is_valid(&code)) {
    gst_buffer_add_video_time_code_meta(buffer, &code);
    set_data_field(buffer, "user-bits", G_TYPE_UINT, guint{timecode.user_bits});
  }
}

std::optional<bool> is_wide(GstBuffer* buffer) {
  const std::optional<gboolean> wide = data_field<gboolean>(buffer, "wide", G_TYPE_BOOLEAN);
  return wide ? std::optional(*wide != FALSE) : std::nullopt;
}

void attach_shape(GstBuffer* buffer, bool wide) {
  set_data_field(buffer, "wide", G_TYPE_BOOLEAN, static_cast<gboolean>(wide));
}

std::optional<Shape> shape_of(GstBuffer* buffer) {
  const GstVideoAFDMeta* meta = gst_buffer_get_video_afd_meta(buffer);
  const std::optional<bool> wide = is_wide(buffer);
  if (meta == nullptr && !wide) {
    return std::nullopt;
  }
  return Shape{wide.value_or(false), meta != nullptr ? meta->afd : GST_VIDEO_AFD_4_3_FULL_16_9_FULL};
}

void replace_shape(GstBuffer* buffer, Shape shape) {
  remove_metas(buffer, GST_VIDEO_AFD_META_API_TYPE);
  gst_buffer_add_video_afd_meta(buffer, 0, GST_VIDEO_AFD_SPEC_DVB_ETSI,
                                static_cast<GstVideoAFDValue>(shape.active_format));
  attach_shape(buffer, is_wide(buffer).value_or(shape.wide));
}

DiscPlace disc_place_of(GstBuffer* buffer) {
  return {data_field<int>(buffer, "picture", G_TYPE_INT), data_field<int>(buffer, "chapter", G_TYPE_INT),
          data_field<int>(buffer, "disc-seconds", G_TYPE_INT)};
}

void attach_disc_place(GstBuffer* buffer, const DiscPlace& place) {
  for (const auto& [name, number] :
       {std::pair{"picture", place.picture}, {"chapter", place.chapter}, {"disc-seconds", place.seconds}}) {
    if (number) {
      set_data_field(buffer, name, G_TYPE_INT, *number);
    }
  }
}

std::vector<TeletextPacket> teletext_of(GstBuffer* buffer) {
  const std::unique_ptr<GBytes, void (*)(GBytes*)> bytes(
      data_field<GBytes*>(buffer, "teletext", G_TYPE_BYTES).value_or(nullptr), g_bytes_unref);
  gsize size = 0;
  const auto* first = static_cast<const TeletextPacket*>(bytes ? g_bytes_get_data(bytes.get(), &size) : nullptr);
  return {first, first + size / sizeof(TeletextPacket)};
}

void attach_teletext(GstBuffer* buffer, std::span<const TeletextPacket> packets) {
  GBytes* bytes = g_bytes_new(packets.data(), packets.size_bytes());
  set_data_field(buffer, "teletext", G_TYPE_BYTES, bytes);
  g_bytes_unref(bytes);
}

void attach_run_in(GstBuffer* buffer, std::vector<BufferRef> earlier) {
  GstBufferList* list = list_of(std::move(earlier));
  set_data_field(buffer, "run-in", GST_TYPE_BUFFER_LIST, list);
  gst_buffer_list_unref(list);
}

GstBufferList* run_in_of(GstBuffer* buffer) {
  const GstStructure* fields = gst_buffer_get_cvbs_fields(buffer, GST_CVBS_DATA_META_NAME);
  const GValue* value = fields != nullptr ? gst_structure_get_value(fields, "run-in") : nullptr;
  return value != nullptr && G_VALUE_HOLDS(value, GST_TYPE_BUFFER_LIST) ? GST_BUFFER_LIST(g_value_get_boxed(value))
                                                                        : nullptr;
}

}  // namespace cvbs::gst
