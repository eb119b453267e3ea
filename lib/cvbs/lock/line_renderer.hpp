#pragma once

#include "cvbs/dsp/code_resampler.hpp"
#include "cvbs/dsp/damage_queue.hpp"
#include "cvbs/lock/warp.hpp"

namespace cvbs {

/// The widest band that a standard's signal occupies.
double video_band_hz(const Standard& standard);

/// Makes the locked samples of lines, and finds the damage in them. Lines wait and are made many at a time, so that
/// the resampler's weights and the trackers' state do not push each other out of the cache on every line.
class LineRenderer {
 public:
  struct Place {
    std::int64_t first;    ///< On the grid.
    int in_block;          ///< The same sample, as damage is counted.
    std::span<float> out;  ///< Channels are interleaved.
  };

  explicit LineRenderer(const StreamFormat& format);

  /// Keeps the marks that came with an input block, whose first sample has this number.
  void take_marks(const Block& block, std::int64_t first) { marks_.add(block, first); }
  void add(const PlacedLine& line, const Warp& warp, const Place& place, const LineTracker& levels, double gain);
  /// Makes all that wait. The window must still hold their samples.
  void render(const SampleWindow& window, std::vector<DamagedSpan>& damage);

 private:
  struct Job {
    Warp warp;
    Place place;
    std::array<Levels, most_channels> levels;
    int picture_start;  ///< In the line's samples. Both are 0 where it has no picture.
    int picture_end;
    float lowest_picture;
  };

  void carry_marks(const Job& job, std::vector<DamagedSpan>& damage);
  void resample(const SampleWindow& window, const Job& job, int channel, std::span<float> out);

  StreamFormat format_;
  const Standard& standard_;
  CodeResampler resampler_;
  DamageQueue marks_;
  std::vector<Job> jobs_;
  std::vector<float> planar_;
};

}  // namespace cvbs
