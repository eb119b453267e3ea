#pragma once

#include "cvbs/dsp/sample_window.hpp"

namespace cvbs {

/// The samples of a frame that is being put together. They are borrowed for as long as each line lies in memory
/// straight after the one before, as genlock lays them, and copied only if one does not. Places and counts are in
/// samples of each channel.
class FrameSamples {
 public:
  explicit FrameSamples(const StreamFormat& format);

  /// From sample `first` of the window.
  void put(int place, int count, const SampleWindow& window, std::int64_t first);
  void put_blanking(int place, int count);
  /// It holds all that has been put, and is valid until the next change.
  [[nodiscard]] std::span<const float> so_far() const { return own_.owner ? own_.samples : borrowed_; }
  /// Every place must have been put. This is left empty.
  Block finish(double start_ns, double end_ns, std::shared_ptr<const LineMetadata> metadata);

 private:
  bool borrow(int count, const SampleWindow& window, std::int64_t first);
  std::span<float> own(int place, int count);

  std::size_t channels_;
  std::size_t frame_samples_;
  std::span<const float> borrowed_;
  std::vector<std::shared_ptr<const void>> lenders_;
  WritableBlock own_;
};

}  // namespace cvbs
