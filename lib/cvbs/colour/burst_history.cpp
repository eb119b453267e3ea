#include "cvbs/colour/burst_history.hpp"

namespace cvbs {
namespace {

// As parts of the burst's level.
constexpr double amplitude_bias = 0.35;  // A head's output varies by this much along a worn track.
constexpr double clean_bias = 0.2;
constexpr double finest_step = 0.005;  // About one code of a saturated colour.
constexpr double no_burst = 0.2;

constexpr double clean_turn_cycles =
    0.06;  // Between its halves. A deck's narrow chroma channel gives up to a third of this.
constexpr double finest_cycles = 1e-4;  // Keeps a noiseless burst's weight finite.
// Decks and decoders blank the burst for up to 20 lines around vertical sync. Colour is kept through that.
constexpr int longest_gap_lines = 32;
constexpr int lines_between_tips = 7;  // A tone lasts, so a few lines show it.
constexpr int tips_to_know = 8;
constexpr double most_interference = 2;  // From one line, so that a dropout on one tip cannot kill the colour.

}  // namespace

BurstHistory::BurstHistory(const StreamFormat& format)
    : standard_(format.standard),
      nominal_cycles_per_sample_(standard_->subcarrier_hz / format.rate.value()),
      meter_(format) {}

Tolerance BurstHistory::amplitude_tolerance() const { return {amplitude_bias * level_.value(), sigma_}; }

bool BurstHistory::is_usable(const BurstLine& line) const {
  return line.present && amplitude_tolerance().admits(line.burst.amplitude - level_.value());
}

bool BurstHistory::is_clean(const SampleWindow& window, const BurstLine& line) const {
  return Tolerance{clean_bias * level_.value(), sigma_}.admits(line.burst.amplitude - level_.value()) &&
         Tolerance{clean_turn_cycles, 2 * sigma_cycles()}.admits(cycles_of(turn_of(window, line).turn));
}

/// σ of the phase, in radians, = σ of the amplitude / the amplitude.
double BurstHistory::phase_error_cycles(double sigma) const {
  return finest_cycles + sigma / (amplitude_ + sigma + 1e-30) / radians_per_cycle;
}

/// True for a line that has no burst, so soon after those that had one that it says nothing about the colour.
bool BurstHistory::is_left_out(double amplitude) {
  const bool missing = !amplitude_tolerance().admits(amplitude - level_.value()) &&
                       Tolerance{no_burst * level_.value(), sigma_}.admits(amplitude);
  lines_without_burst_ = missing ? lines_without_burst_ + 1 : 0;
  return missing && lines_without_burst_ <= longest_gap_lines;
}

void BurstHistory::follow_amplitude(double amplitude) {
  const Verdict verdict = level_.add(amplitude, amplitude_tolerance());
  if (verdict == Verdict::step) {
    recent_level_.restart();
    interference_.restart();
  } else if (verdict == Verdict::inlier) {
    // A step that is too small to make outliers shows in the mean of a few lines, whose noise is less.
    recent_level_.add(amplitude);
    scatter_.add(std::abs(amplitude - recent_level_.value()));
    const Tolerance of_mean{finest_step * level_.value(), sigma_ / std::sqrt(recent_lines)};
    if (recent_level_.count() == recent_lines && !of_mean.admits(recent_level_.value() - level_.value())) {
      level_.restart(recent_level_.value(), recent_lines);
    }
  }
  amplitude_ = std::sqrt(std::max(0.0, square(level_.value()) - square(sigma_)));
}

void BurstHistory::measure(const SampleWindow& window, const SyncTracker& sync) {
  const SyncLine& now = sync.last();
  const std::int64_t index = sync.count() - 1;
  BurstLine& line = lines_[index];
  line = {.burst = {.position = now.position},
          .position = now.position,
          .edge = now.pulse ? now.pulse.edge : now.position,
          .edge_sigma = now.edge_sigma,
          .innovation = now.innovation,
          .period = now.period,
          .cycles_per_sample = standard_->cycles_per_line() / now.period,
          .jumped = now.jumped,
          .progressive = now.progressive,
          .has_sync = now.state != LockState::searching};
  if (now.pulse.kind != PulseKind::horizontal) {
    return;
  }

  // The porch shows only the noise at low frequencies. The bursts' own scatter also shows a deck's chroma noise, and
  // the beat of a sound carrier.
  white_sigma_ = meter_.sigma(now.levels);
  sigma_ = std::max(white_sigma_, rms_per_mean_size * scatter_.value());
  nominal_amplitude_ = now.levels.height * standard_->burst_amplitude / -standard_->scan.sync_level;
  line.burst = meter_.measure(window, now);
  if (is_left_out(line.burst.amplitude)) {
    return;
  }
  line.present = true;
  line.position_sigma = sync.flywheel().sigma(now.edge_sigma);
  line.against_sync_cycles =
      line.burst.phase_cycles - line.cycles_to_burst() - standard_->cycles_per_line() * static_cast<double>(index);
  line.against_crystal_cycles = line.burst.phase_cycles - nominal_cycles_per_sample_ * line.burst.position;
  follow_amplitude(line.burst.amplitude);
  if (interference_.count() < tips_to_know || index % lines_between_tips == 0) {
    const double tone_power = meter_.power_on_tip(window, now) - 2 * square(white_sigma_);
    interference_.add(std::clamp(tone_power / (square(level_.value()) + 1e-60), -most_interference, most_interference));
  }
}

}  // namespace cvbs
