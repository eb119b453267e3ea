#pragma once

#include <functional>

#include "cvbs/capture/byte_queue.hpp"
#include "cvbs/dsp/lazy_samples.hpp"

namespace cvbs {

/// Bytes of a known layout to blocks of samples.
class Unpacker {
 public:
  struct Design {
    SampleLayout layout;
    ChannelPick pick;
    double rate_hz;
    double origin_ns = 0;  ///< The time of the layout's first sample.
    bool lazy = false;     ///< Blocks of one channel are then lazy, if 16 bits hold their samples.
  };

  Unpacker(const Design& design, std::function<void(Block)> on_block);

  /// The whole packings between two bytes, the first of which starts one and follows on from the last. Returns the byte
  /// after them.
  std::int64_t unpack(const ByteQueue& bytes, std::int64_t first, std::int64_t end);
  /// Writes the block in hand, however short.
  void flush();

 private:
  void add_floats(Bytes bytes);
  [[nodiscard]] Block block_of_last(std::size_t count) const;

  Design design_;
  std::function<void(Block)> on_block_;
  bool is_lazy_;                      ///< Until a sample comes that needs more than 16 bits.
  std::optional<WordCoding> coding_;  ///< Empty unless the words are passed on as they are.
  WritableBlock writable_;
  std::size_t filled_ = 0;
  std::int64_t end_sample_ = 0;
};

}  // namespace cvbs
