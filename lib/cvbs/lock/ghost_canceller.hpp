#pragma once

#include "cvbs/dsp/interpolator.hpp"
#include "cvbs/lock/ghost_meter.hpp"
#include "cvbs/sync/separator.hpp"

namespace cvbs {

/// Stands before a time base and takes the strongest ghost out of its input, since an echo of sync on the back porch
/// would falsify black, gain and hue. With no ghost, samples pass untouched and are not copied.
class GhostCanceller {
 public:
  explicit GhostCanceller(const StreamFormat& format);

  /// Switched off, it still measures.
  void set_enabled(bool enabled) { enabled_ = enabled; }
  void append(const Block& block);
  void close() { input_.close(); }

  /// Moves some samples on to `window`; false if there are none to move. The reader must study() all the lines that
  /// it can before it asks again, which makes the result independent of block sizes.
  bool pass_on(SampleWindow& window);
  void study(const SyncLine& line);
  /// No line that starts before this will be studied.
  void release_before(std::int64_t sample);

  [[nodiscard]] const std::optional<Ghost>& ghost() const { return meter_.ghost(); }
  [[nodiscard]] bool is_cancelling() const { return cancelled_.has_value(); }

 private:
  bool look_ahead(const SampleWindow& window);
  void cancel(const Ghost& ghost, std::int64_t first, std::span<float> out);

  StreamFormat format_;
  bool listens_;  ///< Only composite video comes over the air.
  bool enabled_ = true;
  SampleWindow input_;
  GhostMeter meter_;
  Interpolator interpolator_;
  /// Its acquisition pass finds a file's ghost before the first frame is passed on, and then it is dropped.
  std::optional<SyncSeparator> separator_;
  std::int64_t limit_ = 0;  ///< Nothing from here on is passed until then.
  Pulse last_pulse_;
  std::optional<Ghost> cancelled_;
  std::vector<float> echo_;
};

}  // namespace cvbs
