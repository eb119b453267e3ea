// Reading a capture out of order, as a survey does, without disturbing its stream. cvbsunpack pulls the file's bytes,
// and gives the samples in them to whoever downstream sends it a query.
#pragma once

#include "cvbs/capture/byte_source.hpp"
#include "support/refs.hpp"

namespace cvbs::gst {

/// Upstream is flushing, or has failed and said why.
struct ReadInterrupted {
  GstFlowReturn flow;
};

/// The bytes upstream of a sink pad that is in pull mode. Throws ReadInterrupted.
class PulledBytes : public ByteSource {
 public:
  explicit PulledBytes(GstPad* sink_pad) : pad_(sink_pad) {}

  [[nodiscard]] std::int64_t size() const override;
  [[nodiscard]] Bytes read(std::int64_t offset, std::span<std::uint8_t> out) const override;
  /// Null at the end.
  [[nodiscard]] BufferRef pull(std::int64_t offset, std::int64_t size) const;

 private:
  GstPad* pad_;
};

/// The samples that a cvbsunpack upstream of a sink pad has. Throws ReadInterrupted.
class QueriedBytes : public ByteSource {
 public:
  explicit QueriedBytes(GstPad* sink_pad);

  /// 0 where they cannot be read out of order.
  [[nodiscard]] std::int64_t size() const override { return size_; }
  [[nodiscard]] Bytes read(std::int64_t offset, std::span<std::uint8_t> out) const override;

 private:
  GstPad* pad_;
  std::int64_t size_ = 0;
};

bool is_read_query(GstQuery* query);
void answer_read_query(GstQuery* query, const ByteSource& samples);

}  // namespace cvbs::gst
