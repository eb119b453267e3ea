#include "cvbs/sync/level_tracker.hpp"

namespace cvbs {
namespace {

constexpr int train_weight = 12;           // The fewest pulses that a train's levels come from.
constexpr double blanking_gain = 0.5;      // Hum as large as sync is followed to within 5% of that.
constexpr double height_bias = 0.03;       // A gain step of less than this fades in through the mean, unseen.
constexpr double greatest_noise = 5;       // Times the rms: a larger difference is a dropout's.
constexpr double noise_floor = 0.002;      // Of sync's height, so that an estimate of 0 can grow.
constexpr int watching_stride_lines = 61;  // Once the porch is known. A prime, so as to meet every line in time.
constexpr double ratio_tolerance = 0.1;    // Surveys of one source differ by less, and the gain must not follow them.

}  // namespace

SyncLevelTracker::SyncLevelTracker(const StreamFormat& format)
    : has_porch_survey_(!format.scan().tri_level), levels_{.height = -format.scan().sync_level}, profiler_(format) {}

void SyncLevelTracker::set_height(double height) {
  levels_.blanking += height - levels_.height;
  levels_.height = height;
  height_.restart(height, train_weight);
}

void SyncLevelTracker::restart(const SyncLevels& train) {
  const double height = levels_.blanking_of(0, static_cast<float>(train.height));
  levels_.blanking = train.blanking;
  levels_.height = train.height;
  set_height(height);
  levels_.noise = train.noise;
  // A train in the vertical interval has no border, so it cannot show that there is none.
  levels_.low_front_porch = levels_.low_front_porch || train.low_front_porch;
  noise_.restart(train.noise, train_weight);
  if (survey_stride_lines_ > 1) {
    survey_.restart();
    survey_stride_lines_ = 1;
  }
}

void SyncLevelTracker::follow(const Pulse& pulse, const Pulse& previous, const PulseMeter& meter) {
  // Noise now and then passes for one pulse, but hardly ever for two running.
  if (!previous) {
    return;
  }
  levels_.blanking += blanking_gain * (pulse.blanking - levels_.blanking);
  if (pulse.kind != PulseKind::horizontal) {
    return;
  }
  height_.add(pulse.blanking - pulse.tip, {height_bias * levels_.height, meter.tip_sigma(levels_)});
  levels_.height = height_.value();
  const double noise = std::abs(pulse.porch_tilt - previous.porch_tilt) * (rms_per_mean_size / std::numbers::sqrt2);
  if (previous.kind == PulseKind::horizontal && std::isfinite(noise)) {
    noise_.add(std::min(noise, greatest_noise * levels_.noise + noise_floor * levels_.height));
    levels_.noise = noise_.value();
  }
}

void SyncLevelTracker::survey(const SampleWindow& window, const PulseMeter& meter, double zero_h, double period,
                              PulseKind kind) {
  if (kind == PulseKind::equalising) {
    survey_.note_equalising_pulse();
  }
  if (!has_porch_survey_ || ++lines_since_profile_ < survey_stride_lines_) {
    return;
  }
  lines_since_profile_ = 0;
  const std::optional<LineProfile> profile = profiler_.measure(window, meter, zero_h, period);
  const auto found =
      profile ? survey_.add(*profile, levels_.porch, levels_.noise * profiler_.noise_gain()) : std::nullopt;
  if (!found || !(found->blanking > 0)) {
    return;
  }
  survey_stride_lines_ = watching_stride_lines;
  const double ratio = found->porch / found->blanking;
  const bool resized = found->kind != PorchKind::blanking && found->is_exact &&
                       std::abs(ratio / levels_.porch_ratio - 1) > ratio_tolerance;
  // A fall in gain makes a raised porch look like one at blanking, and nothing but a survey can show that.
  const bool misread = found->kind == PorchKind::pedestal && levels_.height > found->blanking * std::sqrt(ratio);
  if (found->kind != levels_.porch || resized || misread) {
    levels_.porch = found->kind;
    levels_.is_from_picture = !found->is_exact;
    levels_.porch_ratio = ratio;
    set_height(found->blanking);
  }
}

}  // namespace cvbs
