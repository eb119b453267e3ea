// The one sync separator: a SyncTracker, and the acquisition pass that starts it on a file.
#pragma once

#include <functional>

#include "cvbs/sync/sync_tracker.hpp"

namespace cvbs {

/// A file's first frame should be as good as any. So acquisition finds the first train of pulses, tracks a little over
/// a frame from there, and goes back to the start with what it has learnt. Whatever else must learn from that frame
/// listens to the same pass. A live stream has no such pass.
class SyncSeparator : public SyncTracker {
 public:
  /// Called after each line of the pass, with the tracker that has read it.
  using Listener = std::function<void(const SyncTracker& ahead)>;

  explicit SyncSeparator(const StreamFormat& format);

  /// The first step of acquire(): looks for a train as far as the window reaches, which moves oldest_needed() on.
  void search(const SampleWindow& window);
  /// True once lines can be read. The whole pass runs within the first call that returns true.
  bool acquire(const SampleWindow& window, const Listener& listener = {});
  [[nodiscard]] bool is_tracking() const { return stage_ == Acquisition::done; }
  /// Reads the next line, if the window reaches far enough. A closed window gives lines without end, unless it never
  /// held sync.
  bool advance(const SampleWindow& window) { return (is_tracking() || acquire(window)) && read_line(window); }

  /// No sample before this is read again, and no later line starts before it.
  [[nodiscard]] std::int64_t oldest_needed() const;
  [[nodiscard]] bool found_no_sync(const SampleWindow& window) const;

 private:
  enum class Acquisition { searching, buffering, done };

  [[nodiscard]] double first_line(const SampleWindow& window) const;
  void look_ahead(const SampleWindow& window, const Listener& listener);

  Acquisition stage_;
  double search_from_ = 0;
  PulseTrain first_train_{};
};

}  // namespace cvbs
