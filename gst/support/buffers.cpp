#include "support/buffers.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>

#include "cvbs/standard/error.hpp"
#include "support/lazy_memory.hpp"
#include "support/metas.hpp"

namespace cvbs::gst {
namespace {

Block floats_in(GstBuffer* buffer) {
  struct Held {
    explicit Held(GstBuffer* held) : buffer(gst_buffer_ref(held)), mapped(held, GST_MAP_READ) {}
    BufferRef buffer;
    Mapped mapped;
  };
  const auto held = std::make_shared<Held>(buffer);
  const auto bytes = held->mapped.bytes();
  const std::size_t count = bytes.size() / sizeof(float);
  if (std::bit_cast<std::uintptr_t>(bytes.data()) % alignof(float) == 0) {
    return {held, {reinterpret_cast<const float*>(bytes.data()), count}};
  }
  WritableBlock aligned(count);
  std::memcpy(aligned.samples.data(), bytes.data(), bytes.size());
  return aligned.finish(0, 0);
}

GstMemory* memory_of(std::shared_ptr<const void> owner, std::span<const float> samples) {
  using Owner = std::shared_ptr<const void>;
  return gst_memory_new_wrapped(GST_MEMORY_FLAG_READONLY, const_cast<float*>(samples.data()), samples.size_bytes(), 0,
                                samples.size_bytes(), new Owner(std::move(owner)),
                                [](gpointer held) { delete static_cast<Owner*>(held); });
}

}  // namespace

Mapped::Mapped(GstBuffer* buffer, GstMapFlags flags) : buffer_(buffer) {
  if (!gst_buffer_map(buffer, &info_, flags)) {
    throw InputError("a buffer's memory could not be mapped");
  }
}

Mapped::~Mapped() { gst_buffer_unmap(buffer_, &info_); }

Block block_of(GstBuffer* buffer, const StreamFormat& format, double expected_ns, bool lazily) {
  const std::size_t bytes = gst_buffer_get_size(buffer);
  const std::size_t sample_size = sizeof(float) * format.channels();
  const std::size_t count = bytes / sample_size;
  if (bytes % sample_size != 0) {
    throw InputError(
        fmt::format("a buffer of {} bytes is not a whole number of {} samples", bytes, name_of(format.signal)));
  }
  if (format.timing == Timing::framed && count != static_cast<std::size_t>(format.standard->frame_samples)) {
    throw InputError(
        fmt::format("a framed {} buffer holds {} samples, not {}; use timing=locked for buffers of other lengths",
                    format.standard->name(), format.standard->frame_samples, count));
  }

  const std::optional<LazySpan> lazy = lazily && format.channels() == 1 ? lazy_samples_in(buffer) : std::nullopt;
  Block block = lazy ? Block{.lazy = *lazy} : floats_in(buffer);
  const bool own_duration = format.timing != Timing::free && GST_BUFFER_DURATION_IS_VALID(buffer);
  block.start_ns = GST_BUFFER_PTS_IS_VALID(buffer) ? static_cast<double>(GST_BUFFER_PTS(buffer)) : expected_ns;
  block.end_ns = block.start_ns + (own_duration ? static_cast<double>(GST_BUFFER_DURATION(buffer))
                                                : static_cast<double>(count) * 1e9 / format.rate.value());
  block.metadata = read_metadata(buffer, static_cast<double>(count), format);
  return block;
}

BufferRef buffer_of(Block block) {
  BufferRef buffer(gst_buffer_new());
  gst_buffer_append_memory(buffer.get(), block.lazy.source ? lazy_memory_of(std::move(block.lazy))
                                                           : memory_of(std::move(block.owner), block.samples));
  stamp(buffer.get(), block.start_ns, block.end_ns);
  if (block.metadata) {
    attach_metadata(buffer.get(), *block.metadata);
  }
  return buffer;
}

BufferRef buffer_in_place_of(GstBuffer* original, Block block) {
  BufferRef buffer = buffer_of(std::move(block));
  gst_buffer_copy_into(buffer.get(), original,
                       static_cast<GstBufferCopyFlags>(GST_BUFFER_COPY_FLAGS | GST_BUFFER_COPY_TIMESTAMPS), 0,
                       static_cast<gsize>(-1));
  copy_foreign_metas(original, buffer.get(), Likeness::time);
  return buffer;
}

GstBufferList* list_of(std::vector<BufferRef> buffers) {
  GstBufferList* list = gst_buffer_list_new();
  for (BufferRef& buffer : buffers) {
    gst_buffer_list_add(list, buffer.release());
  }
  return list;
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
