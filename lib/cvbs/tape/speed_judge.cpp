#include "cvbs/tape/speed_judge.hpp"

#include "cvbs/dsp/kernels.hpp"
#include "cvbs/dsp/shapes.hpp"

namespace cvbs {
namespace {

constexpr Interval pulse_span{3.2, 8.6};
constexpr Interval settling{0.3, 2.3};  // From the middle of the edge.
constexpr int fewest_pulses = 60;
constexpr int tracks_to_change = 3;

// Each counts 1.
constexpr double edge_tolerance = 0.02;  // Rms, of sync's height.
constexpr double interleave_tolerance = 0.15;

}  // namespace

SpeedJudge::SpeedJudge(const TapeFormat& tape, const StreamFormat& format, TapeSpeed speed)
    : tape_(tape),
      format_(format),
      reach_(SubDeEmphasis::reach(format.rate.value())),
      pulse_(reach_.before + ceil_int(pulse_span.length_us() * format.samples_per_us()) + reach_.after),
      speed_(tape.at(speed).speed),
      is_provisional_(speed == TapeSpeed::automatic) {
  for (const SpeedFormat& one : tape.speeds) {
    players_.emplace_back(one.sub_emphasis, format.scan(), format.rate.value());
  }
}

void SpeedJudge::add(const SyncLine& line, const SampleWindow& luma) {
  if (players_.size() > 1 && line.pulse.kind == PulseKind::horizontal) {
    const std::int64_t first = round_int(line.pulse.edge + pulse_span.start_us * format_.samples_per_us());
    add_scaled(luma.read(first - reach_.before, pulse_.size()).data(), 1, pulse_.span());
    ++pulses_;
  }
}

double SpeedJudge::edge_misfit(SubDeEmphasis& player) const {
  const std::span<const float> pulse = player.apply(pulse_.span());
  const auto samples_in = [&](double us) { return round_int(us * format_.samples_per_us()); };
  const double tip = pulse[samples_in(0.5)];
  const double porch =
      std::reduce(pulse.end() - samples_in(0.8), pulse.end(), 0.0) / static_cast<double>(samples_in(0.8));
  const auto edge = std::ranges::find_if(pulse, [&](float value) { return value > (tip + porch) / 2; });
  RunningMean error(1 << 30);
  for (auto i = edge - pulse.begin() + samples_in(settling.start_us);
       i < std::min(edge - pulse.begin() + samples_in(settling.end_us), std::ssize(pulse)); ++i) {
    error.add(square((pulse[i] - porch) / format_.scan().sync_level));
  }
  return error.value() / square(edge_tolerance);
}

void SpeedJudge::judge(double blanking_hz) {
  if (last_blanking_hz_) {
    interleave_.add(std::min(std::abs(blanking_hz - *last_blanking_hz_) / format_.scan().line_rate_hz(), 0.7));
  }
  last_blanking_hz_ = blanking_hz;
  if (pulses_ < fewest_pulses) {
    return;
  }
  scale(pulse_.data(), 1.0F / static_cast<float>(std::exchange(pulses_, 0)), 0, pulse_.span());
  std::vector<double> misfits;
  for (std::size_t i = 0; i < players_.size(); ++i) {
    const Switch interleave = tape_.speeds[i].interleave;
    const double off = interleave == Switch::automatic || interleave_.count() == 0
                           ? 0
                           : interleave_.value() - (interleave == Switch::on ? 0.5 : 0);
    // The standard gives the level-dependent emphasis only for sine waves, so makers' edges differ twice as much.
    const double spread = tape_.speeds[i].sub_emphasis != nullptr ? 2 : 1;
    misfits.push_back(edge_misfit(players_[i]) / square(spread) + 2 * std::log(spread) +
                      square(off / interleave_tolerance));
  }
  std::ranges::fill(pulse_.span(), 0.0F);
  const TapeSpeed best = tape_.speeds[std::ranges::min_element(misfits) - misfits.begin()].speed;
  doubts_ = best == speed_ ? 0 : doubts_ + 1;
  if (is_provisional_ || doubts_ == tracks_to_change) {
    speed_ = best;
    doubts_ = 0;
  }
  is_provisional_ = is_provisional_ && interleave_.count() < 2;
}

}  // namespace cvbs
