// GstBuffers to and from the library's blocks, with GstCvbsMeta. Neither way copies samples.
#pragma once

#include <span>

#include "cvbs/dsp/block.hpp"
#include "cvbs/standard/format.hpp"
#include "support/refs.hpp"

namespace cvbs::gst {

/// A buffer's memory, for as long as this lives.
class Mapped {
 public:
  Mapped(GstBuffer* buffer, GstMapFlags flags);
  ~Mapped();
  Mapped(const Mapped&) = delete;
  Mapped& operator=(const Mapped&) = delete;

  [[nodiscard]] std::span<std::uint8_t> bytes() const { return {info_.data, info_.size}; }

 private:
  GstBuffer* buffer_;
  GstMapInfo info_{};
};

/// A buffer with no timestamp starts at `expected_ns`. Throws InputError for a size that does not fit the format.
/// Its samples stay lazy only if `lazily`.
Block block_of(GstBuffer* buffer, const StreamFormat& format, double expected_ns, bool lazily = false);
BufferRef buffer_of(Block block);
/// With the flags, times and metas of a frame that it was made from.
BufferRef buffer_in_place_of(GstBuffer* original, Block block);

/// The caller owns the list.
GstBufferList* list_of(std::vector<BufferRef> buffers);

/// How many whole units fill a gap. Throws InputError for one so long that the timestamps must be wrong.
std::int64_t units_in_gap(double length_ns, double unit_ns);

GstClockTime clock_time(double ns);
void stamp(GstBuffer* buffer, double start_ns, double end_ns);

}  // namespace cvbs::gst
