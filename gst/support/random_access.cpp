#include "support/random_access.hpp"

#include <algorithm>

#include "support/buffers.hpp"

namespace cvbs::gst {
namespace {

constexpr const char* read_query_name = "GstCvbsRead";

/// Null where it is not answered.
QueryRef ask_to_read(GstPad* pad, std::int64_t offset, std::size_t size) {
  QueryRef query(
      gst_query_new_custom(GST_QUERY_CUSTOM, gst_structure_new(read_query_name, "offset", G_TYPE_INT64, gint64{offset},
                                                               "size", G_TYPE_UINT64, guint64{size}, nullptr)));
  return gst_pad_peer_query(pad, query.get()) ? std::move(query) : nullptr;
}

}  // namespace

std::int64_t PulledBytes::size() const {
  gint64 size = 0;
  return gst_pad_peer_query_duration(pad_, GST_FORMAT_BYTES, &size) ? std::max<gint64>(size, 0) : 0;
}

BufferRef PulledBytes::pull(std::int64_t offset, std::int64_t size) const {
  GstBuffer* buffer = nullptr;
  const GstFlowReturn flow = gst_pad_pull_range(pad_, offset, static_cast<guint>(size), &buffer);
  if (flow != GST_FLOW_OK && flow != GST_FLOW_EOS) {
    throw ReadInterrupted{flow};
  }
  BufferRef owned(buffer);
  return owned && gst_buffer_get_size(buffer) > 0 ? std::move(owned) : nullptr;
}

Bytes PulledBytes::read(std::int64_t offset, std::span<std::uint8_t> out) const {
  const BufferRef buffer = out.empty() ? nullptr : pull(offset, std::ssize(out));
  return out.first(buffer ? gst_buffer_extract(buffer.get(), 0, out.data(), out.size()) : 0);
}

QueriedBytes::QueriedBytes(GstPad* sink_pad) : pad_(sink_pad) {
  if (const QueryRef query = ask_to_read(pad_, 0, 0)) {
    gst_structure_get_int64(gst_query_get_structure(query.get()), "length", &size_);
  }
}

Bytes QueriedBytes::read(std::int64_t offset, std::span<std::uint8_t> out) const {
  const QueryRef query = ask_to_read(pad_, offset, out.size());
  if (!query) {
    throw ReadInterrupted{GST_FLOW_FLUSHING};
  }
  GstBuffer* buffer = gst_value_get_buffer(gst_structure_get_value(gst_query_get_structure(query.get()), "buffer"));
  return out.first(gst_buffer_extract(buffer, 0, out.data(), out.size()));
}

bool is_read_query(GstQuery* query) {
  const GstStructure* fields = GST_QUERY_TYPE(query) == GST_QUERY_CUSTOM ? gst_query_get_structure(query) : nullptr;
  return fields != nullptr && gst_structure_has_name(fields, read_query_name);
}

void answer_read_query(GstQuery* query, const ByteSource& samples) {
  GstStructure* fields = gst_query_writable_structure(query);
  gint64 offset = 0;
  guint64 size = 0;
  gst_structure_get(fields, "offset", G_TYPE_INT64, &offset, "size", G_TYPE_UINT64, &size, nullptr);
  const BufferRef buffer(gst_buffer_new_and_alloc(size));
  gsize filled = 0;
  if (size > 0) {
    filled = samples.read(offset, Mapped(buffer.get(), GST_MAP_WRITE).bytes()).size();
  }
  gst_buffer_set_size(buffer.get(), static_cast<gssize>(filled));
  gst_structure_set(fields, "buffer", GST_TYPE_BUFFER, buffer.get(), "length", G_TYPE_INT64, gint64{samples.size()},
                    nullptr);
}

}  // namespace cvbs::gst
