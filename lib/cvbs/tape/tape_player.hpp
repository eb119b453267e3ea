#pragma once

#include <deque>

#include "cvbs/dsp/damage_queue.hpp"
#include "cvbs/radio/feed.hpp"
#include "cvbs/radio/picture_demodulator.hpp"
#include "cvbs/sync/separator.hpp"
#include "cvbs/tape/colour_under.hpp"
#include "cvbs/tape/luma_demodulator.hpp"
#include "cvbs/tape/speed_judge.hpp"
#include "cvbs/tape/sync_mender.hpp"
#include "cvbs/tape/track_meter.hpp"

namespace cvbs {

/// Blocks of a tape's RF in; blocks of Y and C out, with the tape's time base still in them, and a reading of the
/// carrier every few tracks.
class TapePlayer : public PictureDemodulator {
 public:
  /// A step and its margin, and the lines that the colour looks ahead.
  static constexpr double latency_ns = 2e6;

  TapePlayer(const Tuning& tuning, Output& output, bool live);

  void push(const Block& block) override;
  void finish() override;

  [[nodiscard]] std::size_t step() const override { return luma_.step(); }
  [[nodiscard]] Tuning tuning() const override;
  /// The format's own filters keep clear of its sound.
  void set_sound(const SoundCarriers& sound) override { tuning_.sound = sound; }

  [[nodiscard]] const UnderTracker& colour() const { return colour_.tracker(); }

 private:
  /// Samples that have the same head's levels.
  struct Stretch {
    std::size_t count;
    Levels levels;
    bool has_sync;  ///< It begins with an ordinary one.
  };
  struct Line {
    double zero_h;
    bool has_sync;
  };

  void take(const float* first, std::size_t count);
  void run();
  void add_line(const SyncLine& line);
  void begin_track(const TrackMeter::Track& track);
  void follow_slope(const TrackMeter::Track& track);
  void report_carrier();
  /// Adds the samples before `end` to those that wait to be sent. With no `line` they have no colour.
  void draw_until(std::int64_t end, const Line* line);
  void cancel_noise(std::span<const float> luma);
  void send();
  [[nodiscard]] double time_ns(std::int64_t sample) const;

  Tuning tuning_;  ///< With the carriers as they have been measured.
  const TapeFormat& tape_;
  Output& output_;
  StreamFormat format_;  ///< Of the luma alone.
  LumaDemodulator luma_;
  ColourUnder colour_;
  Feed feed_;
  SampleWindow window_, envelope_;
  DamageQueue damage_;
  SyncSeparator separator_;
  TrackMeter tracks_;
  SpeedJudge judge_;
  SubDeEmphasis de_emphasis_;
  int detail_reach_;
  Fir detail_filter_;
  NoiseCanceller canceller_{0.6F, 3};
  SyncMender mender_;

  std::optional<double> origin_ns_;
  std::deque<Line> lines_;  ///< That have yet to be drawn.
  Levels levels_, next_levels_;
  int lines_to_switch_ = 0;
  RunningMean<> slope_db_{16}, mistracking_db_{6}, blanking_{8}, depth_{8};
  std::int64_t steps_ = 0;
  std::int64_t retuned_at_ = 0;  ///< The first sample that had the slope in force.

  std::int64_t sent_ = 0;
  std::int64_t drawn_ = 0;
  std::vector<Stretch> stretches_;
  Row luma_out_, chroma_out_, smooth_;
};

}  // namespace cvbs
