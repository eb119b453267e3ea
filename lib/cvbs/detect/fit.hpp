// How well a hypothesis explains a stretch of a capture. One score chooses between hypotheses, and then says when the
// winner has stopped fitting:
//
//   points = 100 × (the share of lines that have their sync) + ½ × (sync's dB above what is on its tips, up to 40)
//            + 10 for a burst of its own standard, or − 10 for another's
#pragma once

#include "cvbs/radio/tuning.hpp"

namespace cvbs {

/// A winner must lead by so many points, or the signal has not decided.
inline constexpr double deciding_points = 3;

/// What a few lines can tell apart. Each standard has one.
enum class BurstKind { none, steady_358, swinging_358, steady_443, swinging_443, secam };

BurstKind burst_kind_of(const Standard& standard);

/// Of FM's sync. Another transmitter may have another pre-emphasis too, which the score hardly shows.
inline bool is_other_deviation(double one, double other) { return std::abs(std::log(one / other)) > 0.3; }

struct Fit {
  static constexpr double most_points = 130;

  double sync_share = 0;
  double clarity_db = 0;
  BurstKind burst = BurstKind::none;
  // These are not scored, but a change in one is another recording.
  double period = 0;  ///< Of the lines, in the capture's samples.
  Signal signal = Signal::composite;
  SoundCarriers sound;
  double sync_height = 0;

  [[nodiscard]] bool has_sync() const { return sync_share > 0; }
  [[nodiscard]] double points(const Standard& standard) const {
    const double colour = burst == burst_kind_of(standard) ? 10 : -10;
    return 100 * sync_share + clarity_db / 2 + (burst == BurstKind::none ? 0 : colour);
  }
};

}  // namespace cvbs
