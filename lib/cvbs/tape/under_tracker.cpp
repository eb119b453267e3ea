#include "cvbs/tape/under_tracker.hpp"

#include "cvbs/dsp/shapes.hpp"

namespace cvbs {
namespace {

constexpr double end_gate_us = 1.6;
constexpr double longest_delay_us = 1.2;
// A source's burst may itself be this far from its place (SMPTE 170M §8.4).
constexpr double believed_delay_us = 0.15;

}  // namespace

UnderTracker::UnderTracker(const TapeFormat& tape, const StreamFormat& format)
    : tape_(tape),
      format_(format),
      burst_{tape.standard().burst_start_us,
             tape.standard().burst_start_us + 1e6 * tape.standard().burst_cycles / tape.standard().subcarrier_hz} {
  for (const int head : {0, 1}) {
    for (int offset = -lag; offset <= lag; ++offset) {
      unturn_[head][lag + offset] = phasor(-offset * (tape.colour.line_rates[head] + tape.colour.turn_cycles[head]));
    }
  }
}

/// Its phase is the carrier's at the middle of the burst.
std::complex<double> UnderTracker::tone_in(const UnderBand& band, const Line& line, double centre_us,
                                           double length_us) const {
  const auto place = [&](double us) {
    return (line.zero_h + (us + gate_delay_us_) * format_.samples_per_us()) / UnderBand::step;
  };
  const double cycles =
      UnderBand::step * std::midpoint(tape_.colour.line_rates[0], tape_.colour.line_rates[1]) / line.period;
  const double start = place(centre_us - length_us / 2);
  const double length = place(centre_us + length_us / 2) - start;
  const std::int64_t first = ceil_int(start);
  const std::size_t count = floor_int(start + length) + 1 - first;
  const std::span<const float> re = band.re.read(first, count);
  const std::span<const float> im = band.im.read(first, count);
  std::complex<double> sum;
  for (std::size_t i = 0; i < count; ++i) {
    const double at = static_cast<double>(first) + static_cast<double>(i);
    sum += (1 - phasor((at - start) / length).real()) * std::complex<double>(re[i], im[i]) *
           phasor(cycles * (place(burst_.centre_us()) - at));
  }
  return sum / length;
}

void UnderTracker::add(const SyncLine& line, const UnderBand& band) {
  std::shift_left(lines_.begin(), lines_.end(), 1);
  Line& added =
      lines_.back() = {line.pulse ? line.pulse.edge : line.position, line.period, static_cast<bool>(line.pulse)};
  const bool is_secam = tape_.standard().colour == ColourId::secam;
  added.burst = tone_in(band, added, is_secam ? 7 : burst_.centre_us(), is_secam ? 2.2 : burst_.length_us());
  added.early = tone_in(band, added, is_secam ? 3.6 : burst_.start_us, end_gate_us);
  added.late = tone_in(band, added, is_secam ? 9.4 : burst_.end_us, end_gate_us);
}

UnderTracker::Match UnderTracker::match(int first, int head, bool v_inverted) const {
  // A run that fits is preferred to a longer one that does not.
  constexpr double misfit_weight = 0.85;
  const bool is_pal = tape_.standard().colour == ColourId::pal;
  std::complex<double> sum;
  double sizes = 0;
  double smallest = HUGE_VAL;
  for (int offset = first; offset < first + run; ++offset) {
    const double swing = (offset % 2 == 0) == v_inverted ? 1 : -1;
    const std::complex<double> burst = line_at(offset).burst;
    sum += burst * unturn_[head][lag + offset] * (is_pal ? std::complex(1.0, swing) / std::numbers::sqrt2 : 1.0);
    const double size = std::sqrt(std::norm(burst));
    sizes += size;
    smallest = std::min(smallest, size);
  }
  const double size = std::sqrt(std::norm(sum));
  return {size - misfit_weight * sizes, head, v_inverted, sum / static_cast<double>(run), size / (sizes + 1e-30),
          smallest > 0.3 * sizes / run};
}

UnderTracker::Match UnderTracker::best_match() const {
  Match best;
  for (const int first : {-run / 2, 1 - run, 0}) {
    // Only the first is not misled by a drift of phase.
    const double to_beat = best.score + (first == -run / 2 ? 0 : 0.5 * std::abs(best.burst));
    for (int choice = 0; choice < (tape_.standard().colour == ColourId::pal ? 4 : 2); ++choice) {
      const Match rival = match(first, choice % 2, choice >= 2);
      best = rival.score > std::max(best.score, to_beat) ? rival : best;
    }
  }
  return best;
}

/// An error of 10 ns in a line's time is 2° of hue, so each is fitted to its neighbours where they are in line.
UnderTracker::Line UnderTracker::smoothed() const {
  constexpr int reach = 4;
  Line line = line_at(0);
  const auto lateness = [&](int offset) { return line_at(offset).zero_h - line.zero_h - offset * line.period; };
  LineFit fit;
  for (int offset = -reach; offset <= reach; ++offset) {
    if (line_at(offset).has_pulse && std::abs(lateness(offset)) < 0.25 * format_.samples_per_us()) {
      fit.add(offset, lateness(offset));
    }
  }
  line.zero_h += fit.at(0);
  line.period += fit.slope();
  return line;
}

/// Colour comes on at a few good lines. It goes off only where the burst has gone, or has been poor for most of a
/// track: mistracking spoils one end of every track.
void UnderTracker::judge_colour(const Match& match) {
  constexpr double coherence_of_noise = 0.6;
  const double coherence = match.is_whole ? match.coherence : coherence_of_noise;
  coherence_.add(coherence);
  lasting_coherence_.add(coherence);
  presence_.add(std::min(std::abs(match.burst) / (amplitude_.value() + 1e-30), 1.0));
  if (match.is_whole) {
    whole_coherence_.add(coherence);
  }
  const bool is_clear = coherence_.value() > 0.85 || (coherence_.count() < coherence_lines && coherence > 0.95);
  if (is_clear && !has_colour_) {
    lasting_coherence_.restart(0.9, lasting_lines);
    presence_.restart(1, coherence_lines);
    amplitude_.restart();
  }
  has_colour_ = is_clear || (has_colour_ && lasting_coherence_.value() > 0.7 && presence_.value() > 0.2);
  colour_share_.add(has_colour_ ? 1 : 0);
}

void UnderTracker::learn(const Match& match) {
  judge_colour(match);
  const double amplitude = std::abs(match.burst);
  const bool is_sure = match.coherence > 0.95;
  if (!has_colour_ || !match.is_whole || match.coherence < 0.7 || (!is_sure && amplitude < 0.3 * amplitude_.value())) {
    return;
  }
  if (is_sure && std::abs(amplitude / amplitude_.value() - 1) > 0.1) {
    amplitude_.restart();
  }
  amplitude_.add(amplitude);

  const Line& line = line_at(0);
  ends_.add(line.late * std::conj(line.early) / square(amplitude));
  // Each end of the burst rises through its gate in about that gate's length.
  const double late_us = (std::abs(line.late) - std::abs(line.early)) / amplitude * end_gate_us / 3;
  lateness_.add(gate_delay_us_ + std::clamp(late_us, -0.5, 0.5));
  gate_delay_us_ = lateness_.count() < run ? 0 : std::clamp(lateness_.value(), -longest_delay_us, longest_delay_us);
}

/// MESECAM is only mixed down. Its carrier runs on through the porch, where a burst would have ended.
UnderLine UnderTracker::decide_secam(UnderLine line) {
  const Line& own = line_at(0);
  const double size = std::abs(own.burst) + 1e-30;
  lasting_coherence_.add(std::min(std::abs(own.late) / size, 1.0));
  quiet_.add(std::min(std::abs(own.early) / size, 1.0));
  has_colour_ = lasting_coherence_.value() > 0.6 && quiet_.value() < 0.6;
  colour_share_.add(has_colour_ ? 1 : 0);
  if (std::abs(own.early) < 0.4 * size && std::abs(own.late) > 0.6 * size) {
    amplitude_.add(size);
  }
  line.gain = has_colour_ && amplitude_.count() > 0 ? 1.1 * tape_.standard().burst_amplitude / amplitude_.value() : 0;
  return line;
}

UnderLine UnderTracker::decide() {
  const Line timing = smoothed();
  if (timing.period == 0) {
    return {};
  }
  if (tape_.standard().colour == ColourId::secam) {
    return decide_secam({.zero_h = timing.zero_h, .carrier = {0, tape_.colour.line_rates[0] / timing.period}});
  }
  const Match best = best_match();
  learn(best);
  const double delay_us = std::copysign(std::max(std::abs(gate_delay_us_) - believed_delay_us, 0.0), gate_delay_us_);
  const double cycles = tape_.colour.line_rates[best.head] / timing.period;
  const double to_burst = (burst_.centre_us() + gate_delay_us_ - delay_us) * format_.samples_per_us();
  const bool is_on = has_colour_ && amplitude_.count() > 0;
  // The burst is on −U.
  return {.zero_h = timing.zero_h,
          .delay = delay_us * format_.samples_per_us(),
          .carrier = {cycles_of(-best.burst) - cycles * to_burst, cycles},
          .gain = is_on ? tape_.standard().burst_amplitude / amplitude_.value() : 0,
          .has_burst = is_on && std::abs(line_at(0).burst) > 0.25 * amplitude_.value(),
          .v_inverted = best.v_inverted};
}

double UnderTracker::misfit() const {
  if (!has_colour() || tape_.standard().colour == ColourId::secam) {
    return has_colour() ? 0 : colourless_misfit;
  }
  const double error_hz = cycles_of(ends_.value()) / (burst_.length_us() - end_gate_us / 3) * 1e6;
  return std::min(square(error_hz / 20e3) + square((1 - whole_coherence_.value()) / 0.04), colourless_misfit - 5);
}

}  // namespace cvbs
