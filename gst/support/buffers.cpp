#include "support/buffers.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>

#include "cvbs/standard/error.hpp"

namespace cvbs::gst {
namespace {

constexpr const char* meta_name = "GstCvbsMeta";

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

void attach_metadata(GstBuffer* buffer, const LineMetadata& metadata) {
  if (metadata.lines.empty()) {
    return;
  }
  GstStructure* fields = gst_custom_meta_get_structure(gst_buffer_add_custom_meta(buffer, meta_name));
  const LineRecord& first = metadata.lines.front();
  gst_structure_set(fields, "colour-field", G_TYPE_INT, int{first.colour_field}, "zero-h", G_TYPE_DOUBLE, first.zero_h,
                    "progressive", G_TYPE_BOOLEAN, static_cast<gboolean>(first.is(LineRecord::progressive)), "lines",
                    G_TYPE_INT, metadata.source_lines, nullptr);
  set_records(fields, "line-notes", metadata.lines);
  set_records(fields, "damage", metadata.damage);
}

/// An application may have written the meta, so one that makes no sense counts as missing.
std::shared_ptr<const LineMetadata> read_metadata(GstBuffer* buffer, double samples, const Standard& standard) {
  GstCustomMeta* meta = gst_buffer_get_custom_meta(buffer, meta_name);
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
    return span.first >= 0 && span.first < samples && span.count >= 0 && span.count < slack;
  };
  if (metadata->lines.empty() || !std::ranges::all_of(metadata->lines, valid_line) ||
      !std::ranges::all_of(metadata->damage, valid_span)) {
    return nullptr;
  }
  return metadata;
}

/// The metadata counts from the buffer's first sample, so it does not survive a cut.
gboolean copy_meta(GstBuffer* to, GstCustomMeta* meta, GstBuffer* /*from*/, GQuark type, gpointer data,
                   gpointer /*user_data*/) {
  if (!GST_META_TRANSFORM_IS_COPY(type) || static_cast<GstMetaTransformCopy*>(data)->region) {
    return FALSE;
  }
  GstStructure* copy = gst_custom_meta_get_structure(gst_buffer_add_custom_meta(to, meta_name));
  return gst_structure_foreach(
      gst_custom_meta_get_structure(meta),
      [](GQuark key, const GValue* value, gpointer fields) -> gboolean {
        gst_structure_id_set_value(static_cast<GstStructure*>(fields), key, value);
        return TRUE;
      },
      copy);
}

}  // namespace

void register_meta() {
  std::array<const gchar*, 2> tags{"cvbs", nullptr};
  if (gst_meta_get_info(meta_name) == nullptr) {
    gst_meta_register_custom(meta_name, tags.data(), copy_meta, nullptr, nullptr);
  }
}

Mapped::Mapped(GstBuffer* buffer, GstMapFlags flags) : buffer_(buffer) {
  if (!gst_buffer_map(buffer, &info_, flags)) {
    throw InputError("a buffer's memory could not be mapped");
  }
}

Mapped::~Mapped() { gst_buffer_unmap(buffer_, &info_); }

Block block_of(GstBuffer* buffer, const StreamFormat& format, double expected_ns) {
  struct Held {
    explicit Held(GstBuffer* held) : buffer(gst_buffer_ref(held)), mapped(held, GST_MAP_READ) {}
    BufferRef buffer;
    Mapped mapped;
  };
  const auto held = std::make_shared<Held>(buffer);
  const auto bytes = held->mapped.bytes();
  const std::size_t sample_size = sizeof(float) * format.channels();
  const std::size_t count = bytes.size() / sample_size;
  if (bytes.size() % sample_size != 0) {
    throw InputError(
        fmt::format("a buffer of {} bytes is not a whole number of {} samples", bytes.size(), name_of(format.signal)));
  }
  if (format.timing == Timing::framed && count != static_cast<std::size_t>(format.standard->frame_samples)) {
    throw InputError(
        fmt::format("a framed {} buffer holds {} samples, not {}; use timing=locked for buffers of other lengths",
                    format.standard->name(), format.standard->frame_samples, count));
  }

  Block block{held, {reinterpret_cast<const float*>(bytes.data()), bytes.size() / sizeof(float)}};
  if (std::bit_cast<std::uintptr_t>(bytes.data()) % alignof(float) != 0) {
    WritableBlock aligned(block.samples.size());
    std::memcpy(aligned.samples.data(), bytes.data(), bytes.size());
    block = aligned.finish(0, 0);
  }
  const bool own_duration = format.timing != Timing::free && GST_BUFFER_DURATION_IS_VALID(buffer);
  block.start_ns = GST_BUFFER_PTS_IS_VALID(buffer) ? static_cast<double>(GST_BUFFER_PTS(buffer)) : expected_ns;
  block.end_ns = block.start_ns + (own_duration ? static_cast<double>(GST_BUFFER_DURATION(buffer))
                                                : static_cast<double>(count) * 1e9 / format.rate.value());
  if (format.timing != Timing::free) {
    block.metadata = read_metadata(buffer, static_cast<double>(count), *format.standard);
  }
  return block;
}

BufferRef buffer_of(Block block) {
  using Owner = std::shared_ptr<const void>;
  const gsize size = block.samples.size_bytes();
  BufferRef buffer(gst_buffer_new_wrapped_full(GST_MEMORY_FLAG_READONLY, const_cast<float*>(block.samples.data()), size,
                                               0, size, new Owner(std::move(block.owner)),
                                               [](gpointer owner) { delete static_cast<Owner*>(owner); }));
  stamp(buffer.get(), block.start_ns, block.end_ns);
  if (block.metadata) {
    attach_metadata(buffer.get(), *block.metadata);
  }
  return buffer;
}

std::int64_t units_in_gap(double length_ns, double unit_ns) {
  constexpr double hour_ns = 3600e9;
  constexpr int longest_hours = 12;
  if (length_ns > longest_hours * hour_ns) {
    throw InputError(fmt::format("the timestamps jump by {:.4g} hours, but no gap of more than {} is filled",
                                 length_ns / hour_ns, longest_hours));
  }
  return std::llround(std::max(length_ns, 0.0) / unit_ns);
}

GstClockTime clock_time(double ns) { return static_cast<GstClockTime>(std::llround(std::max(ns, 0.0))); }

void stamp(GstBuffer* buffer, double start_ns, double end_ns) {
  GST_BUFFER_PTS(buffer) = clock_time(start_ns);
  GST_BUFFER_DURATION(buffer) = clock_time(std::max(end_ns, start_ns)) - GST_BUFFER_PTS(buffer);
}

}  // namespace cvbs::gst
