#include "cvbs/lock/gain_control.hpp"

#include <utility>

namespace cvbs {
namespace {

constexpr int fewest_survey_lines = 32;
constexpr double same_sync = 0.03;  // As a log. It is the least step that the sync tracker takes as one.
constexpr double same_burst = 0.07;

// After the survey, one run of lines in this many is measured. It is a prime, so as to meet every line in time.
constexpr int sampling_lines = 113;

// Probabilities.
constexpr double usual_setup = 0.85;       // That a recording has its standard's set-up, or the last recording's.
constexpr double computer_setup = 0.05;    // That a progressive source has any.
constexpr double same_source = 0.97;       // That the gain is as before: where nothing suggests another source,
constexpr double maybe_same_source = 0.4;  // and where sync is as it was, or has moved with the burst.

/// How sync and burst have changed from one survey to the next.
struct LevelChange {
  LevelChange(const SyncAndBurst& before, const SyncAndBurst& now) : sync(std::log(now.sync / before.sync)) {
    const bool has_burst = now.burst > 0 && before.burst > 0;
    const double burst = has_burst ? std::log(now.burst / before.burst) : 0;
    const bool burst_stayed = (now.burst > 0) == (before.burst > 0) && std::abs(burst) < same_burst;
    sync_stayed = std::abs(sync) < same_sync;
    both_stayed = sync_stayed && burst_stayed;
    moved_alike = has_burst && GainFollower::moves_alike(sync, burst);
    sync_moved_alone = !sync_stayed && has_burst && burst_stayed && !moved_alike;
  }

  double sync;  ///< As a log.
  bool sync_stayed;
  bool both_stayed;
  bool moved_alike;
  bool sync_moved_alone;
};

template <class Value>
double median_of(const std::vector<LevelSample>& samples, const Value& value) {
  std::vector<double> values(samples.size());
  std::ranges::transform(samples, values.begin(), value);
  return median(values);
}

}  // namespace

GainControl::GainControl(const StreamFormat& format)
    : format_(format),
      meter_(format),
      splices_(format.scan()),
      now_{-format.scan().sync_level},
      decision_{.has_setup = format.standard->setup > 0},
      evidence_(format) {
  follower_.restart(now_);
}

double GainControl::gain() const {
  if (source_ == GainSource::burst && now_.burst > 0) {
    return format_.standard->burst_amplitude / now_.burst;
  }
  return -format_.scan().sync_level *
         (source_ == GainSource::automatic ? decision_.correction / follower_.sync() : 1 / now_.sync);
}

Witness GainControl::witness() const {
  if (source_ == GainSource::automatic) {
    return decision_.witness;
  }
  return source_ == GainSource::burst && now_.burst > 0 ? Witness::burst : Witness::sync;
}

bool GainControl::levels_disagree() const {
  const SyncAndBurst& levels = follower_.anchor();
  const double ratio = levels.burst / format_.standard->burst_amplitude * -format_.scan().sync_level / levels.sync;
  // SMPTE 170M allows 1.05, and BT.1700 0.9. A deck or a computer makes a burst of its own.
  return has_decided_ && ratio > 0 && (ratio > 1.08 || ratio < (origin_ == BurstOrigin::studio ? 0.88 : 0.6));
}

void GainControl::call_for_survey(bool at_splice) {
  if (state_ == State::settled) {
    state_ = State::waiting;
    before_ = follower_.anchor();
  }
  if (at_splice && !std::exchange(is_after_splice_, true)) {
    survey_.clear();
    surveyed_lines_ = 0;
  }
}

void GainControl::follow(const SampleWindow& window, const SyncTracker& tracker, const SyncLine& line,
                         const ColourLine& colour) {
  if (splices_.is_splice(line)) {
    call_for_survey(true);
  }
  if (line.pulse.kind == PulseKind::horizontal) {
    now_ = {line.levels.height, colour.amplitude};
    const bool is_fresh = line.position > surveyed_until_;
    const bool is_other_kind = line.progressive != progressive_ || line.levels.porch != porch_ ||
                               (now_.burst > 0) != (follower_.anchor().burst > 0);
    if (is_fresh && is_other_kind) {
      call_for_survey(true);
    }
    // A deck's heads, and its own gain control, move sync without the burst.
    const double leeway = colour.line_locked ? 0.02 : 0.04;
    if (is_after_splice_) {
      follower_.restart(now_);
    } else if (!follower_.follow(now_, leeway)) {
      call_for_survey(false);
    }
    if (state_ == State::waiting && is_fresh) {
      state_ = State::due;
    }
    if (state_ == State::settled && is_fresh && !follower_.is_holding()) {
      check(window, tracker, line, colour);
    }
  }
  if (state_ == State::due && !wants_survey() && line.locked()) {
    survey(window, tracker, line, colour);
    if (surveyed_lines_ > survey_frames * format_.scan().lines) {
      conclude();
    }
  }
}

void GainControl::survey(const SampleWindow& window, const SyncTracker& tracker, const SyncLine& line,
                         const ColourLine& colour) {
  // The tear at a splice can pass for a vertical sync. Blank lines were then taken for picture until the true one came.
  const int last_number = std::exchange(surveyed_number_, tracker.counter().is_in_step() ? line.number : 0);
  if (surveyed_lines_++ > 0 && is_after_splice_ && last_number > 0 && !line.progressive &&
      std::abs(format_.scan().lines_between(last_number, line.number)) > 8) {
    survey_.clear();
  }
  surveyed_until_ = line.position;
  if (line.pulse.kind == PulseKind::horizontal) {
    survey_.push_back(meter_.measure(window, tracker.meter(), line, colour, tracker.counter().is_in_step()));
  }
}

double GainControl::usual_setup_probability(bool progressive) const {
  const Standard& standard = *format_.standard;
  if (!standard.setup_varies()) {
    return standard.setup > 0 ? 1 : 0;
  }
  if (progressive) {
    return computer_setup;
  }
  return format_.usual_setup.value_or(standard.setup) > 0 ? usual_setup : 1 - usual_setup;
}

LevelPrior GainControl::prior_for(const SyncAndBurst& levels, bool progressive) const {
  LevelPrior prior{.setup = usual_setup_probability(progressive)};
  if (!has_decided_ || !before_ || progressive != progressive_) {
    return prior;
  }
  if (decision_.has_setup != (prior.setup > 0.5)) {
    prior.setup = decision_.has_setup ? usual_setup : 1 - usual_setup;
  }
  const LevelChange change(*before_, levels);
  // With no splice, sync that has moved alone is being squeezed, and the gain itself stays.
  const bool is_squeezed = change.sync_moved_alone && !is_after_splice_;
  prior.held_correction = decision_.correction * (is_squeezed ? std::exp(change.sync) : 1);
  prior.held_witness = is_squeezed ? Witness::burst : decision_.witness;
  if (is_squeezed || change.both_stayed) {
    prior.held_weight = decision_.gain_confidence * same_source;
  } else if (change.sync_stayed || change.moved_alike) {
    prior.held_weight = decision_.gain_confidence * maybe_same_source;
  }
  return prior;
}

void GainControl::decide(std::span<const LevelSample> samples, const SyncAndBurst& levels, bool progressive) {
  const auto add_to = [&](LevelEvidence& evidence) {
    std::ranges::for_each(samples, [&](const LevelSample& sample) { evidence.add(sample); });
  };
  LevelEvidence evidence(format_);
  add_to(evidence);
  const LevelPrior prior = prior_for(levels, progressive);
  const Testimony testimony = evidence.testimony();
  const LevelDecision decision = LevelPosterior(testimony, prior).best();
  // After a mere glitch the recording goes on, with all that it has shown so far.
  if (has_decided_ && before_ && LevelChange(*before_, levels).both_stayed && progressive == progressive_ &&
      decision.correction == decision_.correction && decision.has_setup == decision_.has_setup) {
    add_to(evidence_);
    return review();
  }
  evidence_ = std::move(evidence);
  prior_ = prior;
  decision_ = decision;
}

void GainControl::conclude() {
  std::vector<LevelSample> samples = std::exchange(survey_, {});
  surveyed_lines_ = 0;
  // Until the kind of porch was known, sync's height was not.
  std::erase_if(samples, [porch = samples.empty() ? PorchKind{} : samples.back().porch](const LevelSample& sample) {
    return sample.porch != porch;
  });
  if (std::ssize(samples) < fewest_survey_lines) {
    state_ = State::waiting;
    return;
  }
  // The survey may have met a flash, a step in gain or the end of the recording before.
  const double sync = median_of(samples, &LevelSample::sync);
  const BurstOrigin origin = samples.back().origin;
  const bool has_colour = samples.back().burst > 0;
  std::erase_if(samples, [&](const LevelSample& sample) { return std::abs(std::log(sample.sync / sync)) > same_sync; });
  RunningMean burst(1 << 20);
  for (LevelSample& sample : samples) {
    // It takes a field to learn where the burst comes from.
    sample.origin = origin;
    if (has_colour && sample.burst > 0) {
      burst.add(sample.burst);
    }
  }
  const SyncAndBurst levels{sync, burst.value()};
  const bool progressive = origin == BurstOrigin::computer;
  decide(samples, levels, progressive);
  blanking_ = median_of(samples, &LevelSample::blanking);
  follower_.restart(levels);
  origin_ = origin;
  porch_ = samples.back().porch;
  progressive_ = progressive;
  has_decided_ = true;
  is_after_splice_ = false;
  state_ = State::settled;
  next_check_lines_ = evidence_.lines() + sampling_lines / 2;
}

void GainControl::check(const SampleWindow& window, const SyncTracker& tracker, const SyncLine& line,
                        const ColourLine& colour) {
  if (lines_++ % sampling_lines >= LevelEvidence::run_lines) {
    return;
  }
  evidence_.add(meter_.measure(window, tracker.meter(), line, colour, tracker.counter().is_in_step()));
  if (evidence_.lines() < next_check_lines_) {
    return;
  }
  // It takes an eighth more evidence to change much, so the cost of checking falls as the recording goes on.
  next_check_lines_ = evidence_.lines() + evidence_.lines() / 8;
  review();
}

void GainControl::review() {
  const Testimony testimony = evidence_.testimony();
  const LevelDecision earlier = std::exchange(decision_, LevelPosterior(testimony, prior_).revised(decision_));
  revisions_ += decision_.correction != earlier.correction || decision_.has_setup != earlier.has_setup ? 1 : 0;
}

}  // namespace cvbs
