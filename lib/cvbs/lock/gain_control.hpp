#pragma once

#include "cvbs/lock/gain_follower.hpp"
#include "cvbs/lock/level_posterior.hpp"
#include "cvbs/sync/splice_detector.hpp"

namespace cvbs {

enum class GainSource { automatic, sync, burst };

constexpr auto names_of(GainSource /*tag*/) {
  return std::to_array<Named<GainSource>>({
      {GainSource::automatic, "auto", "Sync, unless the signal's other known levels show that it is crushed"},
      {GainSource::sync, "sync", "The height of sync"},
      {GainSource::burst, "burst", "The burst's amplitude, or sync where there is no colour"},
  });
}

/// Finds each recording's set-up, and the gain that puts its white at 1. Both are decided from a survey of its first
/// frame, and then checked against a sample of all its later lines.
class GainControl {
 public:
  static constexpr double survey_frames = 1.15;  ///< It holds a whole field, and shows whether that is interlaced.

  explicit GainControl(const StreamFormat& format);

  void set_source(GainSource source) { source_ = source; }
  /// For every line in turn. `tracker` is the one that read it. Unless a survey is wanted ahead, it is made from these.
  void follow(const SampleWindow& window, const SyncTracker& tracker, const SyncLine& line, const ColourLine& colour);

  /// After a splice, a file is surveyed ahead: while this is true, give survey() the next survey_frames, and then
  /// conclude().
  [[nodiscard]] bool wants_survey() const { return state_ == State::due && is_after_splice_ && !format_.live; }
  void survey(const SampleWindow& window, const SyncTracker& tracker, const SyncLine& line, const ColourLine& colour);
  void conclude();

  [[nodiscard]] double gain() const;
  [[nodiscard]] Witness witness() const;
  [[nodiscard]] const LevelDecision& decision() const { return decision_; }
  /// Counts the decisions that were replaced within a recording.
  [[nodiscard]] int revisions() const { return revisions_; }
  [[nodiscard]] float setup() const { return decision_.has_setup ? nominal_setup : 0; }
  /// The recording's mean, in the stream's units.
  [[nodiscard]] double blanking() const { return blanking_; }
  /// Whether the burst is outside its tolerance beside sync.
  [[nodiscard]] bool levels_disagree() const;
  /// What the last decision was made from.
  [[nodiscard]] Testimony testimony() const { return evidence_.testimony(); }

 private:
  enum class State {
    settled,
    waiting,  ///< A survey is called for, but the lines in hand were part of the last.
    due,
  };

  void call_for_survey(bool at_splice);
  void decide(std::span<const LevelSample> samples, const SyncAndBurst& levels, bool progressive);
  /// Tests the decision against all the evidence so far.
  void review();
  void check(const SampleWindow& window, const SyncTracker& tracker, const SyncLine& line, const ColourLine& colour);
  [[nodiscard]] double usual_setup_probability(bool progressive) const;
  [[nodiscard]] LevelPrior prior_for(const SyncAndBurst& levels, bool progressive) const;

  StreamFormat format_;
  GainSource source_ = GainSource::automatic;
  LevelMeter meter_;
  SpliceDetector splices_;
  GainFollower follower_;
  SyncAndBurst now_;
  BurstOrigin origin_ = BurstOrigin::deck;

  State state_ = State::due;
  bool is_after_splice_ = true;
  std::optional<SyncAndBurst> before_;  ///< As the last recording had them.
  std::vector<LevelSample> survey_;
  int surveyed_lines_ = 0;
  int surveyed_number_ = 0;    ///< Of the last of those; 0 where it was not in step with a vertical sync.
  double surveyed_until_ = 0;  ///< In samples.

  bool has_decided_ = false;
  bool progressive_ = false;
  PorchKind porch_ = PorchKind::blanking;
  double blanking_ = 0;
  LevelPrior prior_;
  LevelDecision decision_;
  LevelEvidence evidence_;
  std::int64_t lines_ = 0;
  std::int64_t next_check_lines_ = 0;  ///< Of evidence.
  int revisions_ = 0;
};

}  // namespace cvbs
