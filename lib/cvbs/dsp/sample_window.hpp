#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "cvbs/dsp/aligned.hpp"
#include "cvbs/dsp/block.hpp"
#include "cvbs/dsp/lazy_samples.hpp"
#include "cvbs/standard/format.hpp"

namespace cvbs {

/// The part of a stream that a stage still needs, addressed by sample number. It borrows the blocks, and copies only
/// what straddles two of them.
class SampleWindow {
 public:
  explicit SampleWindow(const StreamFormat& format);

  void append(const Block& block);
  void close() { closed_ = true; }
  void release_before(std::int64_t sample);

  [[nodiscard]] std::int64_t end() const { return end_; }
  [[nodiscard]] bool closed() const { return closed_; }
  /// True once no more will be learnt about the samples before this one.
  [[nodiscard]] bool reaches(double sample) const { return closed_ || sample <= static_cast<double>(end_); }
  /// True where the stream really has these samples.
  [[nodiscard]] bool covers(double first, double last) const { return first >= 0 && last <= static_cast<double>(end_); }
  /// True where it has them, and they have not been released.
  [[nodiscard]] bool holds(std::int64_t first, std::int64_t end) const {
    return !pieces_.empty() && first >= pieces_.front().first && end <= end_;
  }

  /// One channel's samples, valid until the next read. Beyond either end, the nearest sample repeats.
  [[nodiscard]] std::span<const float> read(std::int64_t first, std::size_t count, int channel = 0) const {
    const bool in_last_piece =
        first >= last_first_ && first + static_cast<std::int64_t>(count) <= last_first_ + std::ssize(last_samples_);
    return in_last_piece ? last_samples_.subspan(first - last_first_, count) : gather(first, count, channel);
  }
  /// The samples from `first` that lie in one block, up to `count` of each channel, with their own times. It keeps the
  /// metadata only if it starts where that counts from.
  [[nodiscard]] Block part(std::int64_t first, std::int64_t count) const;
  /// Empty unless the window holds all these samples, and they are lazy in the same way.
  [[nodiscard]] LazySpan lazy(std::int64_t first, std::int64_t count) const;
  /// The mark, if there is one, that lies within `range` samples of a position.
  [[nodiscard]] std::optional<SyncMark> mark_near(double position, double range) const;
  /// Copies interleaved samples; those beyond either end are 0.
  void copy(std::int64_t first, std::span<float> out) const;

  [[nodiscard]] double time_ns(double sample) const;

 private:
  struct Piece {
    std::int64_t first;
    std::int64_t end;
    Block block;

    [[nodiscard]] double time_ns(double sample) const;
  };
  [[nodiscard]] std::span<const float> gather(std::int64_t first, std::size_t count, int channel) const;
  /// Interleaved samples, all of which the window holds.
  void copy_held(std::int64_t first, std::span<float> out) const;
  [[nodiscard]] const Piece& piece_at(std::int64_t sample) const;

  int channels_;
  double sample_ns_;
  bool live_;
  bool steady_clock_;  ///< Time follows from the sample number alone, so it cannot depend on block sizes.
  double origin_ns_ = 0;
  std::vector<Piece> pieces_;
  std::int64_t end_ = 0;
  bool closed_ = false;
  // The piece last read from. If there is one channel, also its samples, or those last gathered: nearly every read
  // falls in them again.
  mutable std::size_t last_piece_ = 0;
  mutable std::int64_t last_first_ = 0;
  mutable std::span<const float> last_samples_;
  mutable std::size_t last_mark_ = 0;
  mutable AlignedFloats scratch_;
};

}  // namespace cvbs
