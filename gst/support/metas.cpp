#include "support/metas.hpp"

#include <gst/cvbs/meta.h>
#include <gst/video/video.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstring>

namespace cvbs::gst {
namespace {

// The installed header must describe the library's own records.
static_assert(sizeof(GstCvbsLine) == sizeof(LineRecord) && sizeof(GstCvbsDamage) == sizeof(DamagedSpan));
static_assert(offsetof(GstCvbsLine, pulse_offset) == offsetof(LineRecord, pulse_offset) &&
              offsetof(GstCvbsLine, phase_cycles) == offsetof(LineRecord, phase_cycles) &&
              offsetof(GstCvbsLine, cycles_per_sample) == offsetof(LineRecord, cycles_per_sample) &&
              offsetof(GstCvbsLine, burst_amplitude) == offsetof(LineRecord, burst_amplitude) &&
              offsetof(GstCvbsLine, number) == offsetof(LineRecord, number) &&
              offsetof(GstCvbsLine, colour_field) == offsetof(LineRecord, colour_field) &&
              offsetof(GstCvbsLine, flags) == offsetof(LineRecord, flags) &&
              offsetof(GstCvbsLine, setup_offset) == offsetof(LineRecord, setup_offset) &&
              offsetof(GstCvbsLine, blanking) == offsetof(LineRecord, blanking));
static_assert(std::array<int, 8>{GST_CVBS_LINE_SYNC_FOUND, GST_CVBS_LINE_LOCKED, GST_CVBS_LINE_NUMBERED,
                                 GST_CVBS_LINE_PROGRESSIVE, GST_CVBS_LINE_V_INVERTED, GST_CVBS_LINE_BURST_LOCKED,
                                 GST_CVBS_LINE_PADDING, GST_CVBS_LINE_CHROMA_CONTROLLED} ==
              std::array<int, 8>{LineRecord::sync_found, LineRecord::locked, LineRecord::numbered,
                                 LineRecord::progressive, LineRecord::v_inverted, LineRecord::burst_locked,
                                 LineRecord::padding, LineRecord::chroma_controlled});

template <class Record>
void set_records(GstStructure* fields, const char* key, const std::vector<Record>& records) {
  GBytes* bytes = g_bytes_new(records.data(), records.size() * sizeof(Record));
  gst_structure_set(fields, key, G_TYPE_BYTES, bytes, nullptr);
  g_bytes_unref(bytes);
}

template <class Record>
std::vector<Record> get_records(const GstStructure* fields, const char* key) {
  const GValue* value = gst_structure_get_value(fields, key);
  if (value == nullptr || !G_VALUE_HOLDS(value, G_TYPE_BYTES) || g_value_get_boxed(value) == nullptr) {
    return {};
  }
  gsize size = 0;
  const void* data = g_bytes_get_data(static_cast<GBytes*>(g_value_get_boxed(value)), &size);
  std::vector<Record> records(size / sizeof(Record));
  if (!records.empty()) {
    std::memcpy(records.data(), data, records.size() * sizeof(Record));
  }
  return records;
}

gboolean copy_fields(GstBuffer* to, GstCustomMeta* meta, GstBuffer* /*from*/, GQuark /*type*/, gpointer /*data*/,
                     gpointer /*user_data*/) {
  const GstStructure* fields = gst_custom_meta_get_structure(meta);
  // What an element has said of its own output stands.
  GstStructure* copy = custom_fields(to, g_type_name(meta->meta.info->type));
  for (gint i = 0; i < gst_structure_n_fields(fields); ++i) {
    const char* name = gst_structure_nth_field_name(fields, i);
    if (!gst_structure_has_field(copy, name)) {
      gst_structure_set_value(copy, name, gst_structure_get_value(fields, name));
    }
  }
  return TRUE;
}

/// genlock reads a field once it has gone, so of the two readings that reach a frame, the later is its own.
gboolean copy_latest(GstBuffer* to, GstCustomMeta* meta, GstBuffer* /*from*/, GQuark /*type*/, gpointer /*data*/,
                     gpointer /*user_data*/) {
  constexpr auto copy = [](GQuark name, const GValue* value, gpointer fields) -> gboolean {
    gst_structure_id_set_value(static_cast<GstStructure*>(fields), name, value);
    return TRUE;
  };
  return gst_structure_foreach(gst_custom_meta_get_structure(meta), copy,
                               custom_fields(to, g_type_name(meta->meta.info->type)));
}

/// Line records count from the buffer's first sample, so they do not survive a cut.
gboolean copy_if_whole(GstBuffer* to, GstCustomMeta* meta, GstBuffer* from, GQuark type, gpointer data,
                       gpointer user_data) {
  return GST_META_TRANSFORM_IS_COPY(type) && !static_cast<GstMetaTransformCopy*>(data)->region &&
         copy_fields(to, meta, from, type, data, user_data);
}

void register_custom(const char* name, const char* tag, GstCustomMetaTransformFunction transform) {
  std::array<const gchar*, 2> tags{tag, nullptr};
  if (gst_meta_get_info(name) == nullptr) {
    gst_meta_register_custom(name, tags.data(), transform, nullptr, nullptr);
  }
}

/// A meta's tags name what it depends on, so it holds while all of those are unchanged.
bool still_holds(const GstMeta& meta, Likeness likeness) {
  if (meta.info->transform_func == nullptr || GST_META_FLAG_IS_SET(&meta, GST_META_FLAG_POOLED)) {
    return false;
  }
  // It is tagged with size, but it gives only the shape of the picture, which every raster keeps.
  if (meta.info->api == GST_VIDEO_AFD_META_API_TYPE) {
    return true;
  }
  for (const gchar* const* tags = gst_meta_api_type_get_tags(meta.info->api); tags != nullptr && *tags != nullptr;
       ++tags) {
    const std::string_view tag = *tags;
    const bool kept = tag == GST_META_TAG_VIDEO_STR || tag == GST_META_TAG_VIDEO_ORIENTATION_STR ||
                      (tag == GST_META_TAG_VIDEO_COLORSPACE_STR && likeness >= Likeness::colours) ||
                      (tag == GST_META_TAG_VIDEO_SIZE_STR && likeness == Likeness::pixels);
    if (!kept) {
      return false;
    }
  }
  // A picture that is encoded again has a signal, whatever it showed.
  return likeness != Likeness::time || !gst_meta_info_is_custom(meta.info) ||
         std::string_view(g_type_name(meta.info->type)) != GST_CVBS_PICTURE_META_NAME;
}

}  // namespace

GstStructure* custom_fields(GstBuffer* buffer, const char* name) {
  GstCustomMeta* meta = gst_buffer_get_custom_meta(buffer, name);
  return gst_custom_meta_get_structure(meta != nullptr ? meta : gst_buffer_add_custom_meta(buffer, name));
}

void register_metas() {
  register_custom(GST_CVBS_DATA_META_NAME, nullptr, copy_fields);
  register_custom(GST_CVBS_META_NAME, "cvbs", copy_if_whole);
  register_custom(GST_CVBS_PICTURE_META_NAME, nullptr, copy_fields);
  register_custom(GST_CVBS_READINGS_META_NAME, nullptr, copy_latest);
  register_custom(GST_CVBS_SOUND_META_NAME, nullptr, copy_fields);
  register_custom(GST_CVBS_SYNC_META_NAME, nullptr, copy_fields);
}

void attach_metadata(GstBuffer* buffer, const LineMetadata& metadata) {
  if (metadata.lines.empty() && metadata.damage.empty()) {
    return;
  }
  GstStructure* fields = gst_custom_meta_get_structure(gst_buffer_add_custom_meta(buffer, GST_CVBS_META_NAME));
  set_records(fields, "damage", metadata.damage);
  if (metadata.lines.empty()) {
    return;
  }
  const LineRecord& first = metadata.lines.front();
  gst_structure_set(fields, "colour-field", G_TYPE_INT, int{first.colour_field}, "zero-h", G_TYPE_DOUBLE, first.zero_h,
                    "progressive", G_TYPE_BOOLEAN, static_cast<gboolean>(first.is(LineRecord::progressive)), "lines",
                    G_TYPE_INT, metadata.source_lines, nullptr);
  set_records(fields, "line-notes", metadata.lines);
}

std::shared_ptr<const LineMetadata> read_metadata(GstBuffer* buffer, double samples, const StreamFormat& format) {
  const Standard& standard = *format.standard;
  const bool is_free = format.timing == Timing::free;
  GstCustomMeta* meta = gst_buffer_get_custom_meta(buffer, GST_CVBS_META_NAME);
  if (meta == nullptr) {
    return nullptr;
  }
  const GstStructure* fields = gst_custom_meta_get_structure(meta);
  auto metadata = std::make_shared<LineMetadata>(
      LineMetadata{get_records<LineRecord>(fields, "line-notes"), get_records<DamagedSpan>(fields, "damage")});
  gst_structure_get_int(fields, "lines", &metadata->source_lines);
  const double slack = 2 * standard.line_samples();
  const auto valid_line = [&](const LineRecord& record) {
    return record.zero_h > -slack && record.zero_h < samples + slack && std::abs(record.pulse_offset) < slack &&
           record.number >= 1 && record.number <= standard.scan.lines;
  };
  const auto valid_span = [&](const DamagedSpan& span) {
    return span.first >= 0 && span.first < samples && span.count >= 0 && span.count <= (is_free ? samples : slack);
  };
  if (metadata->lines.empty() != is_free || !std::ranges::all_of(metadata->lines, valid_line) ||
      !std::ranges::all_of(metadata->damage, valid_span)) {
    return nullptr;
  }
  return metadata;
}

void attach_sync_meta(GstBuffer* buffer, SyncMeta sync) {
  gst_structure_set(custom_fields(buffer, GST_CVBS_SYNC_META_NAME), "delay", G_TYPE_DOUBLE, sync.delay_ns,
                    "input-duration", G_TYPE_DOUBLE, sync.input_duration_ns, nullptr);
}

std::optional<SyncMeta> read_sync_meta(GstBuffer* buffer) {
  GstCustomMeta* meta = gst_buffer_get_custom_meta(buffer, GST_CVBS_SYNC_META_NAME);
  SyncMeta sync{};
  const bool is_whole =
      meta != nullptr && gst_structure_get(gst_custom_meta_get_structure(meta), "delay", G_TYPE_DOUBLE, &sync.delay_ns,
                                           "input-duration", G_TYPE_DOUBLE, &sync.input_duration_ns, nullptr);
  return is_whole && std::abs(sync.delay_ns) + std::abs(sync.input_duration_ns) < 1e12 ? std::optional(sync)
                                                                                       : std::nullopt;
}

bool copy_foreign_metas(GstBuffer* from, GstBuffer* to, Likeness likeness) {
  bool any = false;
  gpointer state = nullptr;
  while (GstMeta* meta = gst_buffer_iterate_meta(from, &state)) {
    if (!still_holds(*meta, likeness)) {
      continue;
    }
    any = true;
    if (to != nullptr) {
      GstMetaTransformCopy whole{FALSE, 0, static_cast<gsize>(-1)};
      meta->info->transform_func(to, meta, from, _gst_meta_transform_copy, &whole);
    }
  }
  return any;
}

}  // namespace cvbs::gst
