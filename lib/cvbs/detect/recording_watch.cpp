#include "cvbs/detect/recording_watch.hpp"

namespace cvbs {
namespace {

constexpr double second_glance_lines = 40;
constexpr double other_carrier_hz = 100e3;
constexpr double same_period = 0.004;  // 525 and 625 lines differ by 0.7%.

bool has_new_sound(const SoundCarriers& now, const SoundCarriers& known) {
  const bool is_other_analogue = now.has_analogue() && (now.on_disc != known.on_disc || now.on_tape != known.on_tape ||
                                                        now.am_offset_hz != known.am_offset_hz || now.ac3 != known.ac3);
  return is_other_analogue || (now.nicam_offset_hz > 0 && now.nicam_offset_hz != known.nicam_offset_hz) ||
         (now.a2_offset_hz > 0 && now.a2_offset_hz != known.a2_offset_hz) ||
         (now.efm != EfmContent::none && known.efm == EfmContent::none);
}

}  // namespace

RecordingWatch::RecordingWatch(const Identity& identity, const Hints& hints)
    : identity_(identity), finds_wires_(hints.leaves_signal_open()), period_(identity.fit.period) {
  glancer_.emplace(identity_, finds_wires_);
}

std::int64_t RecordingWatch::bytes_wanted() const {
  return identity_.bytes_in_lines(second_glance_lines + 1) + (glancer_ ? glancer_->bytes_wanted() : 0);
}

Fit RecordingWatch::glance(const ByteQueue& bytes, std::int64_t first) {
  Glancer& glancer = glancer_.value();
  const Fit fit = glancer.glance(bytes.view(first, glancer.bytes_wanted()));
  // With no picture to hold them, a carrier's tuning and its spike may have gone after some other signal.
  const double drift_hz = std::abs(glancer.tuning().carrier_hz - identity_.tuning.carrier_hz);
  if (identity_.has_carrier() && (fit.clarity_db == 0 || drift_hz > other_carrier_hz)) {
    glancer_.emplace(identity_, finds_wires_);
  }
  return drift_hz > other_carrier_hz ? Fit{} : fit;
}

bool RecordingWatch::is_like_usual(Fit fit) const {
  if (!fit.has_sync() || !usual_) {
    return fit.has_sync() && std::abs(fit.period / period_ - 1) < same_period;
  }
  const bool may_tell_rate =
      identity_.rate_is_provisional && fit.burst != BurstKind::none && usual_->burst == BurstKind::none;
  const bool deviation_varies =
      identity_.tuning.modulation == Modulation::fm || identity_.tuning.modulation == Modulation::tape;
  if (may_tell_rate || (deviation_varies && is_other_deviation(fit.sync_height, usual_->sync_height))) {
    return false;
  }
  // A scene with no colour says nothing.
  fit.burst = fit.burst == BurstKind::none ? usual_->burst : fit.burst;
  const Standard& standard = standard_for(identity_.standard);
  return fit.points(standard) > usual_->points(standard) - misfit_points &&
         std::abs(fit.period / period_ - 1) < same_period &&
         (fit.signal == identity_.signal || fit.signal == usual_->signal) &&
         !(has_new_sound(fit.sound, identity_.tuning.sound) && has_new_sound(fit.sound, usual_->sound));
}

void RecordingWatch::learn(const Fit& fit) {
  usual_ = usual_.value_or(fit);
  usual_->clarity_db = std::lerp(usual_->clarity_db, fit.clarity_db, 0.25);
  usual_->burst = fit.burst == BurstKind::none ? usual_->burst : fit.burst;
  identity_.tuning.carrier_hz = glancer_.value().tuning().carrier_hz;
}

void RecordingWatch::trust(double period) {
  period_ = period;
  usual_.reset();
}

bool RecordingWatch::fits(const ByteQueue& bytes, std::int64_t place) {
  const Standard& standard = standard_for(identity_.standard);
  last_fit_ = {};
  const auto fits_after = [&](double lines) {
    const Fit fit = glance(bytes, identity_.layout.next_packing(place + identity_.bytes_in_lines(lines)));
    last_fit_ = fit.points(standard) > last_fit_.points(standard) ? fit : last_fit_;
    const bool is_alike = is_like_usual(fit);
    if (is_alike) {
      learn(fit);
    }
    return is_alike;
  };
  return fits_after(0) || fits_after(second_glance_lines);
}

std::optional<Identity> RecordingWatch::realigned(const ByteQueue& bytes, std::int64_t place, bool may_change_channel) {
  constexpr int most_tries = 15;
  const SampleLayout& layout = identity_.layout;
  const Standard& standard = standard_for(identity_.standard);
  const int size = layout.packing().bytes;
  const int word = packing_of(layout.format).bytes;
  std::optional<Identity> best;
  double most_points = last_fit_.points(standard) + deciding_points;
  for (int skip = 1; skip < size && skip <= most_tries; ++skip) {
    // A whole word further on is another channel.
    if (!may_change_channel && !identity_.is_iq() && skip % word == 0) {
      continue;
    }
    const Fit fit = glance(bytes, layout.next_packing(place) + skip);
    // Without noise, the low bytes of words have a sync of their own, but not at the same height.
    const bool has_same_sync = !usual_ || std::abs(fit.sync_height / usual_->sync_height - 1) < 0.25;
    if (is_like_usual(fit) && has_same_sync && fit.points(standard) > most_points) {
      most_points = fit.points(standard);
      best = identity_;
      best->layout.offset += skip - (layout.offset % size + skip >= size ? size : 0);
    }
  }
  return best;
}

double RecordingWatch::likeness(const ByteQueue& bytes, std::int64_t place) {
  const Fit fit = glance(bytes, identity_.layout.next_packing(place));
  if (!fit.has_sync()) {
    return 0;
  }
  const Standard& standard = standard_for(identity_.standard);
  // One tape format's demodulator shows another's sync well enough, but at the wrong height.
  const double height_error =
      identity_.tuning.modulation == Modulation::tape ? std::log(fit.sync_height / -standard.scan.sync_level) : 0;
  return fit.points(standard) - 2000 * std::min(std::abs(fit.period / period_ - 1), 0.02) -
         60 * std::min(std::abs(height_error), 1.0);
}

Boundary find_boundary(const ByteQueue& bytes, RecordingWatch* old, RecordingWatch& next, std::int64_t earliest,
                       std::int64_t place) {
  constexpr int gap_glances = 3;  // The vertical interval hides one.
  const auto lines = [&](double count) { return next.identity().bytes_in_lines(count); };
  const auto lead_at = [&](std::int64_t byte) {
    return next.likeness(bytes, byte) - (old != nullptr ? old->likeness(bytes, byte) : 0);
  };
  const std::int64_t glance_bytes = lines(PulseSearch::train_lines + 2);
  std::int64_t last_new = place;
  std::int64_t byte = place;
  for (int undecided = 0; byte > earliest;) {
    byte = std::max(byte - lines(100), earliest);
    const double lead = lead_at(byte);
    if (lead < -deciding_points) {
      break;
    }
    undecided = lead > deciding_points ? 0 : undecided + 1;
    last_new = undecided == 0 ? byte : last_new;
    if (undecided == gap_glances) {
      return {byte, byte + glance_bytes};
    }
  }
  for (std::int64_t near = last_new - lines(12); old != nullptr && near > byte; near -= lines(12)) {
    const double lead = lead_at(near);
    last_new = lead > deciding_points ? near : last_new;
    byte = lead < -deciding_points ? near : byte;
  }
  return {byte, last_new + glance_bytes};
}

}  // namespace cvbs
