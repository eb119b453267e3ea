#pragma once

#include "cvbs/dsp/averages.hpp"
#include "cvbs/sync/sync_tracker.hpp"

namespace cvbs {

/// Measures each track at its vertical sync. There the carrier rests for half a line at the tip of sync and at
/// blanking, with no colour to weaken it, and long after the recorder's clips have acted.
class TrackMeter {
 public:
  /// The envelope has one sample for so many of luma.
  static constexpr int envelope_step = 4;
  /// The heads were switched about so many lines before the one that completes a measurement (SMPTE 32M §3.6).
  static constexpr int lines_since_switch = 7;

  struct Track {
    double blanking = 0;  ///< These two are the usual ones of its head.
    double tip = 0;
    double envelope_ratio = 1;  ///< At blanking, over that at the tip.
    double speed = 1;           ///< From the length of its lines.
    double own_blanking = 0;
    /// From the strongest part of the track before it to the weakest; nothing where that was not seen whole.
    std::optional<double> mistracking_db;
  };

  explicit TrackMeter(const StreamFormat& format) : format_(format) {}

  /// For each line in turn.
  std::optional<Track> add(const SyncLine& line, const SampleWindow& luma, const SampleWindow& envelope);

 private:
  struct Probe {
    double zero_h = 0;
    double level = 0;
    double envelope = 0;
    bool is_broad = false;
  };
  /// The middle one of its last few tracks, which a dropout cannot move.
  struct Head {
    std::vector<double> blankings, depths;
  };

  [[nodiscard]] double mean_in(const SampleWindow& window, int step, double zero_h, Interval gate) const;
  void follow_envelope(double at_tip);
  Track measure();

  StreamFormat format_;
  std::array<Probe, 5> probes_{};  ///< The latest last.
  std::array<Head, 2> heads_;
  std::int64_t tracks_ = 0;
  RunningMean<> stretch_{1 << 30};
  std::vector<double> stretches_;  ///< The envelope along the track in hand.
};

}  // namespace cvbs
