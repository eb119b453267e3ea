#include "cvbs/colour/secam_tracker.hpp"

#include "cvbs/colour/secam_signal.hpp"

namespace cvbs::secam {
namespace {

constexpr double full_step = 0.93;    // The sine of the 110° by which Dr outruns Db between the porch's halves.
constexpr double gate_gain = 0.975;   // For a subcarrier 78 kHz from the gate's own frequency.
constexpr double level_bias = 0.45;   // The bell alone makes Dr 28% stronger than Db.
constexpr double rest_bias_hz = 6e3;  // A change of under two codes fades in unseen.

double nominal_amplitude_beside(const SyncLine& line) {
  const Standard& standard = standard_for(StandardId::secam);
  return line.levels.height * standard.burst_amplitude / -standard.scan.sync_level;
}

}  // namespace

FieldIdentifier::FieldIdentifier(const StreamFormat& format) : high_(format), low_(format) {
  high_.tune(highest_hz / format.rate.value());
  low_.tune(lowest_hz / format.rate.value());
}

void FieldIdentifier::measure(const SampleWindow& window, const SyncLine& line, std::int64_t index) {
  lines_left_ = std::max(lines_left_ - 1, 0);
  if (!line.numbered || !may_identify(line.number)) {
    votes_ = 0;
    return;
  }
  // The sweep has reached the limiter long before the middle of the line.
  SyncLine later = line;
  later.position += line.period / 2;
  const double high = high_.measure(window, later).amplitude / std::abs(bell(highest_hz));
  const double low = low_.measure(window, later).amplitude / std::abs(bell(lowest_hz));
  const auto [weaker, stronger] = std::minmax(high, low);
  if (stronger < std::max(nominal_amplitude_beside(line) / 4, 3 * weaker)) {
    return;
  }
  votes_ += (high > low) == (index % 2 == 0) ? 1 : -1;
  constexpr int majority = 6;  // Of nine. Teletext does not favour each end in turn.
  if (std::abs(votes_) >= majority) {
    even_lines_are_dr_ = votes_ > 0;
    amplitude_ = stronger;
    lines_left_ = 640;
  }
}

Tracker::Tracker(const StreamFormat& format) : format_(format), meter_(format), identifier_(format) {
  meter_.tune((dr.rest_hz + db.rest_hz) / 2 / format.rate.value());
}

void Tracker::follow_level(double amplitude, double sigma) {
  const double before = level_.value();
  if (level_.add(amplitude, {level_bias * before, sigma}) == Verdict::step && amplitude < before / 4) {
    // The subcarrier has gone, and the strong steps that it left would outweigh the noise for a long time.
    step_.restart(0, memory_lines);
    power_.restart(square(square(amplitude + sigma)), memory_lines);
  }
  static const double gain = gate_gain * (std::abs(bell(dr.rest_hz)) + std::abs(bell(db.rest_hz))) / 2;
  porch_amplitude_ = std::sqrt(std::max(0.0, square(level_.value()) - square(sigma))) / gain;
}

void Tracker::measure(const SampleWindow& window, const SyncTracker& sync) {
  const SyncLine& line = sync.last();
  const std::int64_t index = sync.count() - 1;
  Porch& porch = porches_[index];
  porch = {.position = line.position, .period = line.period, .sigma = std::numbers::sqrt2 * meter_.sigma(line.levels)};
  if (line.pulse.kind != PulseKind::horizontal) {
    return;
  }
  identifier_.measure(window, line, index);
  const Scan& scan = format_.scan();
  if (line.numbered && (!scan.is_picture_line(line.number) || scan.has_data(line.number))) {
    return;
  }
  const double centre_lines = format_.standard->burst_gate.centre_us() / scan.line_us();
  porch.turn = meter_.measure_turn(window, {.position = std::round(line.pulse.edge + centre_lines * line.period)});
  nominal_amplitude_ = nominal_amplitude_beside(line);
  follow_level(std::sqrt(std::sqrt(std::norm(porch.turn->turn))), porch.sigma);
}

std::optional<double> Tracker::step_after(std::int64_t index) const {
  const std::optional<BurstTurn>& own = porches_[index].turn;
  const std::optional<BurstTurn>& next = porches_[index + 1].turn;
  if (!own || !next) {
    return std::nullopt;
  }
  return (index % 2 == 0 ? 1 : -1) * (own->turn * std::conj(next->turn)).imag();
}

void Tracker::follow_sequence(std::int64_t index) {
  const std::optional<BurstTurn>& own = porches_[index].turn;
  const std::optional<BurstTurn>& next = porches_[index + 1].turn;
  if (!own || !next) {
    return;
  }
  int against = 0;
  for (int ahead = 0; ahead < look_ahead_lines; ++ahead) {
    if (const std::optional<double> step = step_after(index + ahead)) {
      against += *step * step_.value() < -0.3 * square(step_.value()) ? 1 : -look_ahead_lines;
    }
  }
  if (against >= 3) {
    step_.restart(-step_.value(), step_.count());
  }
  // A PAL burst in one half and a faint tone in the other turn to and fro too, but with little of this power.
  const double power = own->power * next->power;
  // A dropout's noise may be far stronger than the subcarrier, and must not count for more.
  const double weight = std::min(1.0, 2 * square(square(level_.value())) / (power + 1e-300));
  step_.add(weight * step_after(index).value_or(0));
  power_.add(weight * power);
  const double coherence = std::abs(step_.value()) / (full_step * power_.value() + 1e-300);
  killer_.update({coherence * step_.count() / memory_lines, porch_amplitude_ / nominal_amplitude_, 0});
}

void Tracker::follow_rest(const Porch& porch, bool is_db) {
  if (!porch.turn || !porch_has_colour()) {
    return;
  }
  LevelEstimator& error = rest_errors_[is_db ? 1 : 0];
  const double speed = format_.line_samples() / porch.period;
  const double centre_hz = format_.standard->subcarrier_hz;
  const double seconds_apart = porch.turn->cycles_apart / centre_hz;
  const double expected_cycles = (speed * (is_db ? db : dr).rest_hz - centre_hz) * seconds_apart;
  const double amplitude = std::sqrt(std::sqrt(std::norm(porch.turn->turn)));
  if (Tolerance{level_bias * level_.value(), porch.sigma}.admits(amplitude - level_.value())) {
    const double hz = wrap_cycles(cycles_of(porch.turn->turn) - expected_cycles) / seconds_apart / speed;
    // A deck's chroma noise shows only in the readings' own scatter.
    const Tolerance tolerance{rest_bias_hz, rms_per_mean_size * rest_scatter_hz_.value()};
    if (error.count() > 0) {
      rest_scatter_hz_.add(std::min(std::abs(hz - error.value()), 2 * tolerance.limit()));
    }
    error.add(hz, tolerance);
  }
}

ColourLine Tracker::decide(const SampleWindow& /*window*/, bool /*insist*/) {
  const std::int64_t index = decided_++;
  const Porch& porch = porches_[index];
  follow_sequence(index);
  const bool even_lines_are_dr = porch_has_colour() ? step_.value() > 0 : identifier_.even_lines_are_dr();
  const bool is_db = (index % 2 == 0) != even_lines_are_dr;
  follow_rest(porch, is_db);
  const double rest_hz = (is_db ? db : dr).rest_hz + (porch_has_colour() ? rest_errors_[is_db ? 1 : 0].value() : 0);
  const bool is_weak = amplitude() == 0 && killer_.state() == ColourKiller::State::too_weak;
  return {.phase = {.position = porch.position, .restart = true, .v_inverted = is_db},
          .cycles_per_sample = rest_hz / format_.scan().line_rate_hz() / porch.period,
          .amplitude = amplitude(),

          .doubt = is_weak ? ColourDoubt::weak_burst : ColourDoubt::none};
}

ColourField Tracker::name_field(const SyncLine& sync, const ColourLine& colour) {
  if (colour.amplitude == 0) {
    return {};
  }
  const bool is_db = colour.phase.v_inverted;
  const LineKind& kind = is_db ? db : dr;
  const int frame = is_db == (sync.number % 2 == 0) ? 0 : 1;
  return {.number = sync.numbered && !sync.progressive ? 2 * frame + format_.scan().field_of(sync.number) + 1 : 0,
          .rest = porch_has_colour() ? std::optional(RestFrequency{kind.rest_error_name, kind.rest_hz}) : std::nullopt};
}

std::optional<SubcarrierEstimate> Tracker::subcarrier() const {
  if (amplitude() == 0) {
    return std::nullopt;
  }
  return SubcarrierEstimate{.amplitude = amplitude(), .tells_rate = false, .is_unmistakable = true};
}

bool has_carrier_after_burst(const SampleWindow& window, const PulseTrain& train, int channel) {
  constexpr Interval gate{8.5, 10.1};
  // A picture of 525 lines may begin at 9.2 µs, and its edge or its colour then shows in the longer gate.
  constexpr Interval before_any_picture{8.3, 9.1};
  const double least = 0.14 * train.levels.height;  // Half of Db's.
  const double per_us = train.period / standard_for(StandardId::secam).scan.line_us();
  const auto carrier_in = [&](int line, Interval part) {
    const double length = part.length_us() * per_us;
    const double first = std::fmod(train.edge, train.period) + line * train.period + part.start_us * per_us;
    const auto samples = window.read(round_int(first), ceil_int(length), channel);
    std::complex<double> sum;
    for (int i = 0; i < length; ++i) {
      const double taper = 1 - phasor((i + 0.5) / length).real();
      sum += taper * (samples[i] - samples[0]) * phasor((dr.rest_hz + db.rest_hz) / 2e6 * i / per_us);
    }
    return 2 * std::abs(sum) / length;
  };
  const double noise = 3 * train.levels.noise * std::sqrt(3 / (gate.length_us() * per_us));
  int found = 0;
  for (int line = 0; line < PulseSearch::train_lines - 1; ++line) {
    found += carrier_in(line, gate) > least + noise && carrier_in(line, before_any_picture) > least ? 1 : 0;
  }
  return found >= 4;
}

}  // namespace cvbs::secam
