#include "cvbs/lock/gain_control.hpp"

namespace cvbs {
namespace {

// Limits on the burst's amplitude beside the sync's height, as a part of the standard's.
constexpr double strong_burst = 1.08;       // SMPTE 170M allows 1.05. Beyond this, they disagree.
constexpr double very_strong_burst = 1.12;  // More than PAL-M's own burst is above NTSC's.
constexpr double weak_burst = 0.88;         // BT.1700 allows 0.9.
constexpr double weak_own_burst = 0.6;  // A deck or a console makes its own, and a deck's reads low for being narrow.

constexpr double near_white = 0.06;    // A peak this close to 1 is white, and shows that the gain is right.
constexpr double highest_white = 1.1;  // BT.601 has no codes for more.
constexpr std::size_t peak_lines = 3;  // So many lines must reach a level, which a dropout's do not.
constexpr double survey_frames = 1.1;  // Long enough to show whether the source is interlaced.

constexpr double moved = 0.08;     // A change in the ratio that calls for a decision.
constexpr double unmoved = 0.03;   // One that does not show which of the two has changed.
constexpr int lasting_lines = 64;  // After a step in gain, the burst's level may lag the sync's by 40 lines.

bool is_near(double one, double other, double tolerance) { return std::abs(one / other - 1) <= tolerance; }

double robust_peak(std::vector<double> peaks) {
  if (peaks.size() < peak_lines) {
    return 0;
  }
  std::ranges::nth_element(peaks, peaks.begin() + peak_lines - 1, std::greater());
  return peaks[peak_lines - 1];
}

}  // namespace

GainControl::GainControl(const StreamFormat& format)
    : standard_(format.standard), profiler_(format), detector_(lasting_lines) {}

void GainControl::follow(const SampleWindow& window, const PulseMeter& meter, const SyncLine& line,
                         const ColourLine& colour) {
  now_ = {-standard_->scan.sync_level / line.levels.height,
          colour.amplitude > 0 ? standard_->burst_amplitude / colour.amplitude : 0};
  line_locked_ = colour.line_locked;
  progressive_ = line.progressive;
  bool steady = true;
  if (state_ == State::surveying) {
    survey(window, meter, line);
  } else if (now_.burst > 0 && settled_.burst > 0) {
    steady = watch();
  } else if (now_.burst > 0 || (correction_ != 1 && !is_near(now_.sync, settled_.sync, moved))) {
    // Colour has come for the first time, or has gone with the source that it belonged to.
    begin_survey();
  }

  if (source_ != GainSource::automatic) {
    gain_ = source_in_use() == GainSource::burst ? now_.burst : now_.sync;
  } else if (steady) {
    gain_ = now_.sync * correction_;
  }
}

void GainControl::begin_survey() {
  state_ = State::surveying;
  correction_ = 1;
  surveyed_lines_ = 0;
  surveyed_ratio_.restart();
  peaks_.clear();
  picture_peaks_.clear();
  picture_peak_ = 0;
}

void GainControl::survey(const SampleWindow& window, const PulseMeter& meter, const SyncLine& line) {
  const auto profile =
      standard_->scan.tri_level ? std::nullopt : profiler_.measure(window, meter, line.position, line.period);
  if (profile) {
    // The brightest of a line's hundred levels is about 2σ too high.
    const double noise = 2 * line.levels.noise * profiler_.noise_gain();
    peaks_.push_back((profile->brightest - line.levels.height - noise) * now_.sync);
    // Test lines and disc codes show where white is, but copy protection's pulses beside them go above it.
    if (line.numbered && standard_->scan.is_picture_line(line.number)) {
      picture_peaks_.push_back(peaks_.back());
    }
  }
  if (now_.burst > 0) {
    surveyed_ratio_.add(now_.ratio());
  }
  if (++surveyed_lines_ > survey_frames * standard_->scan.lines) {
    conclude();
  }
}

bool GainControl::is_sync_crushed(double ratio) const {
  if (ratio <= strong_burst) {
    return false;
  }
  const double peak = robust_peak(peaks_);
  if (std::abs(peak - 1) <= near_white) {
    return false;
  }
  // A studio's burst began at the standard's level, and has come the same way as the picture.
  if (line_locked_ && !progressive_) {
    return peak > 1 || ratio > very_strong_burst;
  }
  // Any other is believed only if the picture is too bright, and the burst's gain would leave it nearer to white.
  return peak > highest_white && peak * peak > ratio;
}

void GainControl::conclude() {
  if (state_ == State::settled) {
    return;
  }
  const double ratio = now_.burst > 0 ? surveyed_ratio_.value() : 0;
  correction_ = is_sync_crushed(ratio) ? 1 / ratio : 1;
  picture_peak_ = robust_peak(picture_peaks_) * correction_;
  settled_ = {now_.sync, ratio > 0 ? now_.sync / ratio : 0};
  state_ = State::settled;
  if (source_ == GainSource::automatic) {
    gain_ = now_.sync * correction_;
  }
}

/// Where the ratio changes for good, the witness that stayed is the one to believe. If neither did, it is a new source.
bool GainControl::watch() {
  const double change = now_.ratio() / settled_.ratio() - 1;
  const Verdict verdict = detector_.test(change, {moved});
  if (verdict == Verdict::inlier && std::abs(change) < unmoved / 2) {
    settled_ = {now_.sync, now_.sync / settled_.ratio()};
  }
  if (verdict != Verdict::step) {
    return verdict == Verdict::inlier;
  }
  if (is_near(now_.ratio(), 1, unmoved)) {
    correction_ = 1;
  } else if (is_near(now_.burst, settled_.burst, unmoved)) {
    correction_ *= settled_.sync / now_.sync;
  } else if (!is_near(now_.sync, settled_.sync, unmoved)) {
    begin_survey();
  }
  settled_ = now_;
  return true;
}

std::optional<double> GainControl::overload() const {
  return picture_peak_ > highest_white ? std::optional(picture_peak_) : std::nullopt;
}

GainSource GainControl::source_in_use() const {
  const bool from_burst = source_ == GainSource::automatic ? !is_near(correction_, 1, unmoved)
                                                           : source_ == GainSource::burst && now_.burst > 0;
  return from_burst ? GainSource::burst : GainSource::sync;
}

std::optional<double> GainControl::disagreement() const {
  if (now_.burst == 0 || settled_.burst == 0 || state_ == State::surveying) {
    return std::nullopt;
  }
  const double ratio = settled_.ratio();
  const bool agree = ratio <= strong_burst && ratio >= (line_locked_ && !progressive_ ? weak_burst : weak_own_burst);
  return agree ? std::nullopt : std::optional(ratio);
}

}  // namespace cvbs
