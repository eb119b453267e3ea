#include "cvbs/dsp/steady_resampler.hpp"

#include "cvbs/dsp/shapes.hpp"

namespace cvbs {

namespace {

/// Of the repeats that move no output by more than half a phase, the one that leaves least work.
Repeat best_repeat(const PolyphaseJob& job, std::size_t outputs) {
  const std::size_t ways = job.paired ? 2 : 1;
  const auto work = [&](std::size_t stretch) {
    constexpr double shared_cost = 0.3;  // Of an output whose weights are already in hand.
    double total = 0;
    for (std::size_t first = 0; first < outputs; first += stretch) {
      total += static_cast<double>(whole_vectors(std::min(stretch, outputs - first))) *
               (first / stretch % 2 == 0 ? 1 : shared_cost);
    }
    return total;
  };
  Repeat best;
  for (std::size_t stretch = widest_vector; stretch < outputs; stretch += ways) {
    const std::uint64_t distance_q32 = stretch / ways * job.step_q32;
    const double distance = static_cast<double>(distance_q32) * 0x1p-32;
    const auto whole = static_cast<std::size_t>(round_int(distance));
    if (std::abs(wrap_cycles(distance)) < 0.5 / (1 << job.phase_bits) && work(stretch) < work(best.outputs)) {
      best = {stretch, whole * ways, job.paired && whole % 2 != 0 ? -1.0F : 1.0F};
    }
  }
  return best;
}

}  // namespace

SteadyResampler::SteadyResampler(const Interpolator::Design& design, double step, std::size_t usual_outputs)
    : interpolator_(design), step_(step) {
  const PolyphaseJob job = interpolator_.job_for({0, step}, {});
  const int ways = job.paired ? 2 : 1;
  const int positions = static_cast<int>(widest_vector) / ways;
  spreads_ = step < 0.5 && !job.paired;
  // How far the last output of a run is from where the kernel reads for its lane.
  const double slip = (positions - 1) * (step / ways - (spreads_ ? 0 : 1));
  lead_ = static_cast<int>(ceil_int(std::max(0.0, -slip)));
  band_ = job.taps / ways + static_cast<int>(ceil_int(std::abs(slip)));
  band_ += spreads_ ? band_ % 2 : 0;
  if (band_ * ways > widest_band) {
    return;
  }

  repeat_ = spreads_ ? Repeat{} : best_repeat(job, usual_outputs);
  const std::size_t rows = std::size_t{1} * ways << job.phase_bits;
  table_.resize(rows * band_ * widest_vector);
  for (std::size_t row = 0; row < rows; ++row) {
    const std::uint64_t first_q32 = (2 * row + 1) << (31 - job.phase_bits);
    for (int position = 0; position < positions; ++position) {
      const std::uint64_t place_q32 = first_q32 + position * job.step_q32;
      const auto place = static_cast<std::int32_t>((place_q32 >> 32U) - (first_q32 >> 32U));
      const int first_tap = spreads_ ? place : place - position + lead_;
      for (int tap = 0; tap < job.taps; ++tap) {
        const int lane = position * ways + tap % ways;
        table_[(row * band_ + first_tap + tap / ways) * widest_vector + lane] = job.row_at(place_q32)[tap];
      }
    }
  }
}

void SteadyResampler::resample(std::span<const float> in, double first, std::span<float> out, Levels levels) const {
  if (table_.empty() || spreads_) {
    return interpolator_.resample(in, {first, step_}, out, levels);
  }
  const PolyphaseJob job = job_for({in, out, levels}, first);
  banded(job, repeat_, in.data() - std::ptrdiff_t{lead_} * (job.paired ? 2 : 1), out);
}

void SteadyResampler::resample(const RowPair& rows, double first) const {
  if (spreads_ && !table_.empty()) {
    return spread(job_for(rows[0], first), rows);
  }
  for (const RowToResample& row : rows) {
    resample(row.in, first, row.out, row.levels);
  }
}

PolyphaseJob SteadyResampler::job_for(const RowToResample& row, double first) const {
  interpolator_.check_reach(row.in.size(), {first, step_}, row.out.size());
  PolyphaseJob job = interpolator_.job_for({first, step_}, row.levels);
  job.table = table_.data();
  job.taps = band_;
  return job;
}

}  // namespace cvbs
