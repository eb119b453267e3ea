#pragma once

#include <deque>

#include "cvbs/capture/sample_layout.hpp"
#include "cvbs/dsp/block.hpp"

namespace cvbs {

/// The part of a stream of bytes that is still needed, addressed by place. Each byte is copied once, into a chunk that
/// blocks of samples can then borrow.
class ByteQueue {
 public:
  /// Small enough for the whole chain to work in a core's own cache.
  static constexpr std::int64_t chunk_bytes = 1024 * any_packing_bytes;

  struct Piece {
    std::shared_ptr<const void> owner;
    Bytes bytes;
  };

  explicit ByteQueue(std::int64_t first) : first_(first), end_(first) {}

  void append(Bytes bytes);
  void close() { closed_ = true; }
  void release_before(std::int64_t byte);

  [[nodiscard]] std::int64_t first() const { return first_; }
  [[nodiscard]] std::int64_t end() const { return end_; }
  [[nodiscard]] bool closed() const { return closed_; }
  /// True once no more will come before this byte.
  [[nodiscard]] bool reaches(std::int64_t byte) const { return closed_ || byte <= end_; }

  /// As many of them as there are, valid until the next call.
  [[nodiscard]] Bytes view(std::int64_t first, std::int64_t size) const;
  /// Those from `first` to the end of its chunk.
  [[nodiscard]] Piece piece_at(std::int64_t first) const;

 private:
  std::deque<WritableBlock> chunks_;  ///< The first holds byte first_.
  std::int64_t first_;
  std::int64_t end_;
  bool closed_ = false;
  mutable std::vector<std::uint8_t> gathered_;
};

}  // namespace cvbs
