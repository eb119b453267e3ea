#pragma once

#include "cvbs/capture/byte_queue.hpp"
#include "cvbs/detect/glance.hpp"

namespace cvbs {

/// Says whether a place in a capture is still the recording that was found, by the score that chose that.
class RecordingWatch {
 public:
  /// A glance that loses so many points is not: it has no sync, or another standard's burst, or 10 dB less clarity.
  static constexpr double misfit_points = 5;

  RecordingWatch(const Identity& identity, const Hints& hints);

  /// With its tuning as it last fitted.
  [[nodiscard]] const Identity& identity() const { return identity_; }
  /// From the place that is asked about.
  [[nodiscard]] std::int64_t bytes_wanted() const;

  /// A miss is tried again past the length of a vertical interval. The first fit after trust() is taken as the usual
  /// one.
  bool fits(const ByteQueue& bytes, std::int64_t place);
  /// Of the better glance that the last call of fits() took.
  [[nodiscard]] const Fit& last_fit() const { return last_fit_; }
  /// A trial has borne the recording out, with lines of this length.
  void trust(double period);
  /// The same recording with its words starting elsewhere, if that fits: some bytes were lost.
  std::optional<Identity> realigned(const ByteQueue& bytes, std::int64_t place, bool may_change_channel);
  /// One glance's points, less 20 for each 1% that its lines are off the recording's length; 0 with no sync.
  double likeness(const ByteQueue& bytes, std::int64_t place);

 private:
  Fit glance(const ByteQueue& bytes, std::int64_t first);
  [[nodiscard]] bool is_like_usual(Fit fit) const;
  void learn(const Fit& fit);

  Identity identity_;
  bool finds_wires_;
  std::optional<Glancer> glancer_;
  double period_;
  std::optional<Fit> usual_;
  Fit last_fit_;
};

/// Where one recording gives way to the next. The two overlap by as much as is in doubt.
struct Boundary {
  std::int64_t new_from;
  std::int64_t old_until;
};

/// Goes back from a place in the new recording, as far as `earliest`. There need be no old one.
Boundary find_boundary(const ByteQueue& bytes, RecordingWatch* old, RecordingWatch& next, std::int64_t earliest,
                       std::int64_t place);

}  // namespace cvbs
