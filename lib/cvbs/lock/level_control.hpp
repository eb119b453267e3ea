#pragma once

#include "cvbs/sync/separator.hpp"

namespace cvbs {

/// Finds the gain and offsets that put blanking at 0 and white at 1.
class LevelControl {
 public:
  explicit LevelControl(const StreamFormat& format) : format_(format) {}

  /// For the separator's last line. `burst_amplitude` is in the stream's units.
  void follow(const SampleWindow& window, const SyncSeparator& separator, double burst_amplitude);

  [[nodiscard]] double gain() const { return gain_; }
  [[nodiscard]] double blanking(int channel) const { return blanking_[channel].value(); }

 private:
  static constexpr int blanking_memory_lines = 64;

  StreamFormat format_;
  std::array<SteadyLevel, most_channels> blanking_{
      SteadyLevel(blanking_memory_lines), SteadyLevel(blanking_memory_lines), SteadyLevel(blanking_memory_lines)};
  double gain_ = 1;
  double overloads_ = 0;  ///< Recent picture levels that sync's gain would put above any legal white.
  bool sync_crushed_ = false;
};

}  // namespace cvbs
