#include "cvbs/lock/ghost_canceller.hpp"

#include <numeric>
#include <utility>

#include "cvbs/dsp/kernels.hpp"
#include "cvbs/dsp/shapes.hpp"

namespace cvbs {
namespace {

constexpr std::int64_t stretch_samples = 1 << 16;  // The filter changes only at multiples of this.
constexpr int most_echoes = 8;
constexpr double faintest_echo = 0.002;  // Half a code.

}  // namespace

GhostCanceller::GhostCanceller(const StreamFormat& format)
    : format_(format),
      listens_(format.signal == Signal::composite && !format.scan().tri_level),
      input_(format),
      meter_(format),
      interpolator_({.taps = 12, .phase_bits = 6, .cutoff = 0.5, .kaiser_beta = 4}) {
  if (listens_ && !format.live) {
    separator_.emplace(format);
  }
}

void GhostCanceller::append(const Block& block) { input_.append(block); }

void GhostCanceller::study(const SyncLine& line) {
  if (!listens_) {
    return;
  }
  const Pulse before = std::exchange(last_pulse_, line.pulse);
  if (line.pulse.kind == PulseKind::equalising) {
    if (before.kind == PulseKind::equalising && !line.jumped) {
      meter_.add_pulse(input_, std::midpoint(before.edge, line.pulse.edge));
    }
    meter_.add_pulse(input_, line.pulse.edge);
  } else if (line.pulse.kind == PulseKind::horizontal) {
    meter_.conclude();
  }
}

void GhostCanceller::release_before(std::int64_t sample) {
  const double history = (most_echoes + 1) * GhostMeter::longest_delay_us * format_.samples_per_us();
  input_.release_before(std::min(sample, separator_ ? limit_ : sample) - ceil_int(history));
}

/// Noise before the picture is passed on as it comes. Returns true once all the rest may follow.
bool GhostCanceller::look_ahead(const SampleWindow& window) {
  if (!separator_) {
    return true;
  }
  // The pass waits until all that comes before it has been passed on as it was.
  separator_->search(input_);
  limit_ = separator_->oldest_needed();
  if (window.end() < std::min(limit_, input_.end())) {
    return false;
  }
  if (!separator_->acquire(input_, [&](const SyncTracker& ahead) { study(ahead.last()); }) && !input_.closed()) {
    return false;
  }
  meter_.conclude();
  separator_.reset();
  last_pulse_ = {};
  cancelled_ = enabled_ ? ghost() : std::nullopt;
  return true;
}

bool GhostCanceller::pass_on(SampleWindow& window) {
  const std::int64_t first = window.end();
  const std::int64_t end = look_ahead(window) ? input_.end() : std::min(limit_, input_.end());
  if (first >= end) {
    return false;
  }
  if (first % stretch_samples == 0) {
    cancelled_ = enabled_ ? ghost() : std::nullopt;
  }
  Block block = input_.part(first, std::min(end - first, stretch_samples - first % stretch_samples));
  if (cancelled_) {
    WritableBlock writable(block.size());
    cancel(*cancelled_, first, writable.samples);
    block = writable.finish(block.start_ns, block.end_ns, block.metadata);
  }
  window.append(block);
  return true;
}

/// 1 / (1 + a·D) = 1 − a·D + a²·D² − …, scaled to leave a steady level as it is, so that a new estimate makes no step.
void GhostCanceller::cancel(const Ghost& ghost, std::int64_t first, std::span<float> out) {
  const int echoes = std::min(most_echoes, static_cast<int>(std::log(faintest_echo) / std::log(std::abs(ghost.part))));
  double weight = (1 + ghost.part) / (1 - std::pow(-ghost.part, echoes + 1));
  scale(input_.read(first, out.size()).data(), static_cast<float>(weight), 0, out);
  echo_.resize(out.size());
  const int reach = interpolator_.reach();
  for (int echo = 1; echo <= echoes; ++echo) {
    const double delay = echo * ghost.delay_samples;
    const auto in = input_.read(first - ceil_int(delay) - reach, out.size() + std::size_t{2} * reach + 1);
    interpolator_.resample(in, {reach + std::ceil(delay) - delay, 1}, echo_);
    weight *= -ghost.part;
    add_scaled(echo_.data(), static_cast<float>(weight), out);
  }
}

}  // namespace cvbs
