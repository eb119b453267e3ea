#include "cvbs/sound/efm_slicer.hpp"

#include <utility>

#include "cvbs/dsp/shapes.hpp"
#include "cvbs/sound/efm_format.hpp"
#include "cvbs/sound/sound_kernels.hpp"

namespace cvbs {
namespace {

constexpr double least_slicing_rate_hz = 9e6;
constexpr int steps_to_coast = 6;  // Longer than any gap that the code can mend.
constexpr std::size_t edges_between_lessons = 8;

}  // namespace

EfmSlicer::EfmSlicer(double rate_hz)
    : decimation_(static_cast<int>(rate_hz / least_slicing_rate_hz)),
      rate_hz_(rate_hz / decimation_),
      selector_({rate_hz, 1, decimation_, 0.65e-6, step_samples + 2 * lead}),
      shaper_({28, 24}, [&](double cycles) { return efm::playback_response(cycles * rate_hz_); }),
      band_(step_samples + 2 * lead),
      shaped_(step_samples + lead),
      equalised_(step_samples),
      positions_(step_samples),
      slopes_(step_samples),
      period_(rate_hz_ / efm::bit_rate_hz),
      steady_period_(period_),
      steps_unlocked_(steps_to_coast) {
  // The picture's carrier is 40 dB above EFM's shortest runs, and decimation would fold it onto them.
  selector_.tune([](double hz) { return std::exp(-square(square(hz / 3e6))); });
}

double EfmSlicer::time_ns(std::int64_t bits_back) const {
  return 1e9 * (static_cast<double>(steps_ * step_samples) + clock_ - static_cast<double>(bits_back) * period_) /
         rate_hz_;
}

void EfmSlicer::filter(const float* first) {
  selector_.select(first - lead * decimation_, band_);
  // EFM has no power at 0 Hz, so its mean is the level to slice at.
  float mean = 0;
  run_means(band_.re.data(), band_.re.size(), {&mean, 1});
  shaper_.apply(band_.re.data() + lead / 2, shaped_.span(), 1, -mean);
  equalised_.data()[-1] = equalised_.span().back();
  equaliser_.apply(shaped_.data() + lead / 2, equalised_.span());
}

/// That which makes the runs most nearly whole numbers of bits, within 10% of nominal.
double EfmSlicer::period_in(std::span<const float> edges) const {
  constexpr int tries = 40;
  constexpr std::size_t most_runs = 400;
  double best = steady_period_;
  double best_fit = 0.15 * most_runs;
  for (int offset = -tries; offset <= tries; ++offset) {
    const double period = rate_hz_ / efm::bit_rate_hz * (1 + 0.1 * offset / tries);
    double fit = 0;
    for (std::size_t i = 1; i < std::min(edges.size(), most_runs); ++i) {
      // A triangle serves for the cosine.
      fit += 1 - 4 * std::abs(wrap_cycles((edges[i] - edges[i - 1]) / period));
    }
    best = fit > best_fit ? period : best;
    best_fit = std::max(fit, best_fit);
  }
  return best;
}

void EfmSlicer::steer(bool is_locked, std::span<const float> edges) {
  steps_unlocked_ = is_locked ? 0 : steps_unlocked_ + 1;
  if (is_locked) {
    steady_period_ = std::lerp(steady_period_, period_, 0.3);
    equaliser_.adapt();
  } else if (steps_unlocked_ <= steps_to_coast) {
    period_ = steady_period_;
  } else if (steps_unlocked_ % 2 == 1) {
    period_ = steady_period_ = period_in(edges);
    equaliser_ = {};
    usual_slope_ = 0;
    steps_unlocked_ = steps_to_coast + 1;
  }
}

void EfmSlicer::add_edge(double position, bool is_strong, ChannelBits& bits) {
  const double exact_run = (position - clock_) / period_;
  std::int64_t run = round_int(exact_run);
  double error = exact_run - static_cast<double>(run);
  if (run < 2 && bits.back() != 0) {
    // Two crossings so close are noise.
    bits.back() = 0;
    return;
  }
  const double gain = !is_strong ? 0 : steps_unlocked_ > 0 ? 0.08 : 0.03;
  clock_ += (static_cast<double>(run) + gain * error) * period_;
  period_ = std::clamp(period_ * (1 + 0.03 * square(gain) * error), 0.99 * steady_period_, 1.01 * steady_period_);

  // A run that is a bit too short or too long is put right at whichever end was nearer to it.
  const int lack = run == efm::shortest_run - 1 ? 1 : run == efm::longest_run + 1 ? -1 : 0;
  if (lack != 0 && bits.back() != 0) {
    const bool can_move_last = lack < 0 || bits.end()[-1 - efm::shortest_run] == 0;
    if (can_move_last && lack * (error + last_error_) < 0) {
      const std::uint8_t edge = std::exchange(bits.back(), 0);
      lack > 0 ? bits.pop_back() : bits.push_back(0);
      bits.back() = edge;
    } else {
      clock_ += lack * period_;
      error -= lack;
    }
    run += lack;
  }
  bits.resize(bits.size() + std::max<std::int64_t>(run, 0));
  bits.back() = static_cast<std::uint8_t>(1 + 400 * (is_strong ? std::min(std::abs(error), 0.5) : 0.6));
  last_error_ = error;
}

void EfmSlicer::slice(const float* first, bool is_locked, ChannelBits& bits) {
  filter(first);
  const std::size_t count = find_zero_crossings(equalised_.span(), positions_.data(), slopes_.data());
  steer(is_locked, positions_.span().first(count));
  for (std::size_t i = 0; i < count; ++i) {
    const double slope = std::abs(slopes_.data()[i]);
    const bool is_strong = slope > 0.3 * usual_slope_;
    usual_slope_ += is_strong ? (std::min(slope, 2 * usual_slope_ + 1e-3) - usual_slope_) / 256 : 0;
    add_edge(positions_.data()[i], is_strong, bits);
    const bool is_usual = is_strong && slope < 2 * usual_slope_ && std::abs(clock_ - positions_.data()[i]) < period_;
    if (i % edges_between_lessons == 0 && is_locked && is_usual) {
      equaliser_.add_edge(shaped_.data() + lead / 2, clock_, slopes_.data()[i] > 0);
    }
  }
  clock_ -= step_samples;
  ++steps_;
  const std::int64_t without_edges =
      std::max<std::int64_t>(floor_int(-clock_ / period_) - std::int64_t{2} * efm::longest_run, 0);
  bits.resize(bits.size() + without_edges);
  clock_ += static_cast<double>(without_edges) * period_;
}

}  // namespace cvbs
