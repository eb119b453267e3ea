// Runs of samples, shared between stages without copying.
#pragma once

#include <cstddef>
#include <memory>
#include <span>

#include "cvbs/standard/line_metadata.hpp"

namespace cvbs {

class LazySamples;

/// Some of the samples of a LazySamples.
struct LazySpan {
  std::shared_ptr<const LazySamples> source;
  std::size_t first = 0;
  std::size_t count = 0;
};

struct Block {
  std::shared_ptr<const void> owner;  ///< Keeps `samples` alive.
  std::span<const float> samples;     ///< Channels are interleaved.
  double start_ns = 0;                ///< On the capture's clock.
  double end_ns = 0;
  std::shared_ptr<const LineMetadata> metadata;
  LazySpan lazy;  ///< In place of `samples`, but only for a reader that takes them: see Stage::reads_lazily().

  [[nodiscard]] std::size_t size() const { return lazy.source ? lazy.count : samples.size(); }
  /// The values from `first` on, however they are kept.
  void read(std::size_t first, std::span<float> out) const;
  /// The same block with all its floats made.
  [[nodiscard]] Block in_floats() const;
};

/// Uninitialised memory for a block that is being written. It comes from a pool, most recently used first, so a
/// stream works in the same few cached pages.
struct WritableBlock {
  WritableBlock() = default;
  explicit WritableBlock(std::size_t count);

  /// The first `count` samples as a block. This is left empty.
  Block finish(std::size_t count, double start_ns, double end_ns,
               std::shared_ptr<const LineMetadata> metadata = nullptr);
  Block finish(double start_ns, double end_ns, std::shared_ptr<const LineMetadata> metadata = nullptr) {
    return finish(samples.size(), start_ns, end_ns, std::move(metadata));
  }

  /// The first `count` samples as a block. This keeps the rest.
  Block cut(std::size_t count, double start_ns, double end_ns, std::shared_ptr<const LineMetadata> metadata);

  std::shared_ptr<void> owner;
  std::span<float> samples;
};

}  // namespace cvbs
