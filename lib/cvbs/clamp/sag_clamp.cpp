#include "cvbs/clamp/sag_clamp.hpp"

#include <fmt/core.h>

#include "cvbs/dsp/kernels.hpp"
#include "cvbs/dsp/shapes.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs {
namespace {

constexpr std::int64_t longest_block = 1 << 16;

}  // namespace

void ClampSettings::check() const {
  if (small_gain > large_gain) {
    throw SettingsError(fmt::format("small-gain ({:g}) must not be above large-gain ({:g})", small_gain, large_gain));
  }
}

SagClamp::SagClamp(const StreamFormat& format, const ClampSettings& settings, Output& output)
    : format_(format), output_(output), window_(format), separator_(format), log_(format, output) {
  adjust(settings);
}

void SagClamp::adjust(const ClampSettings& settings) {
  settings.check();
  settings_ = settings;
}

double SagClamp::latency_lines() const {
  return format_.timing == Timing::framed ? format_.scan().lines : 1 + SyncSeparator::latency_lines;
}

void SagClamp::push(const Block& block) {
  window_.append(block);
  if (format_.timing != Timing::free) {
    held_.push_back(block);
  }
  run();
}

void SagClamp::finish() {
  window_.close();
  run();
  report_field(window_.time_ns(static_cast<double>(window_.end())));
}

void SagClamp::run() {
  log_.refresh();
  while (knots_.back().sample < window_.end() && separator_.advance(window_)) {
    log_.add(separator_.last());
    integrate(separator_.last());
  }
  const std::int64_t known = separator_.count() > 0 ? knots_.back().sample : separator_.oldest_needed();
  write_through(window_.closed() ? window_.end() : std::min(known, window_.end()));
  window_.release_before(std::min(written_, separator_.oldest_needed()));
}

double SagClamp::loop_gain(double error, const SyncLevels& levels) const {
  const PulseMeter& meter = separator_.meter();
  const double noise = settings_.gate == ClampGate::back_porch ? meter.porch_sigma(levels) : meter.tip_sigma(levels);
  const double knee = settings_.knee > 0 ? settings_.knee * levels.height : 4 * noise;
  const double excess = square(square(error / (knee + 1e-9 * levels.height)));
  return std::lerp(settings_.large_gain, settings_.small_gain, 1 / (1 + excess));
}

void SagClamp::feed_back(const SyncLine& line) {
  const PulseMeter& meter = separator_.meter();
  const bool on_porch = settings_.gate == ClampGate::back_porch;
  for (int channel = 0; channel < format_.channels(); ++channel) {
    const double luma = (on_porch ? line.pulse.blanking : line.pulse.tip) - settings_.level;
    const double error = (channel == 0 ? luma : meter.porch(window_, line.pulse.edge, channel)) - integrator_[channel];
    if (!std::isfinite(error)) {
      continue;
    }
    const double step = error * (settled_ ? loop_gain(error, line.levels) : 1);
    integrator_[channel] += static_cast<float>(step);
    if (channel == 0) {
      tally(error - step, line.levels);
    }
  }
  settled_ = true;
}

void SagClamp::integrate(const SyncLine& line) {
  const PulseMeter& meter = separator_.meter();
  if (field_starts_.at(format_.scan(), line.number, line.progressive)) {
    report_field(window_.time_ns(line.position));
  }

  const bool on_porch = settings_.gate == ClampGate::back_porch;
  if (!settled_ && line.state != LockState::searching) {
    const double gated = line.levels.blanking - (on_porch ? 0 : line.levels.height);
    integrator_[0] = static_cast<float>(gated - settings_.level);
  }
  if (line.pulse) {
    feed_back(line);
  }

  // Without the ramp the correction can change only once the gate has closed, as in the circuit.
  const double gate_centre = on_porch ? meter.porch_centre() : meter.tip_centre();
  const std::int64_t sample = round_int(line.position + (settings_.ramp ? gate_centre : meter.porch_end()));
  if (separator_.count() == 1) {
    knots_.push_back({std::max(written_, floor_int(line.position)), integrator_, false});
  }
  knots_.push_back({std::max(sample, knots_.back().sample), integrator_, settings_.ramp});
}

void SagClamp::tally(double residual, const SyncLevels& levels) {
  const double correction = integrator_[0] / levels.height;
  field_.lowest = field_.lines == 0 ? integrator_[0] : std::min<double>(field_.lowest, integrator_[0]);
  field_.highest = field_.lines == 0 ? integrator_[0] : std::max<double>(field_.highest, integrator_[0]);
  field_.correction += correction;
  field_.residual_power += square(residual / levels.height);
  if (field_.lines++ == 0 && field_.start_ns == 0) {
    field_.start_ns = window_.time_ns(0);
  }
}

void SagClamp::report_field(double end_ns) {
  if (field_.lines > 0) {
    Reading reading{field_.start_ns, end_ns, {}};
    reading.add("offset", field_.correction / field_.lines);
    reading.add("sag", (field_.highest - field_.lowest) / separator_.last().levels.height);
    reading.add("residual", std::sqrt(field_.residual_power / field_.lines));
    output_.report(reading);
  }
  field_ = {.start_ns = end_ns};
}

void SagClamp::write_through(std::int64_t known) {
  const int channels = format_.channels();
  while (written_ < known || !held_.empty()) {
    const std::int64_t count =
        held_.empty() ? std::min(known - written_, longest_block) : std::ssize(held_.front().samples) / channels;
    if (written_ + count > known) {
      return;
    }
    const double start_ns = window_.time_ns(static_cast<double>(written_));
    WritableBlock writable(count * channels);
    correct(writable.samples);
    if (held_.empty()) {
      output_.write(writable.finish(start_ns, window_.time_ns(static_cast<double>(written_))));
    } else {
      output_.write(writable.finish(held_.front().start_ns, held_.front().end_ns, held_.front().metadata));
      held_.pop_front();
    }
    // After the look ahead, this lets the next block be written where the last was read.
    window_.release_before(std::min(written_, separator_.oldest_needed()));
  }
}

void SagClamp::correct(std::span<float> out) {
  const int channels = format_.channels();
  while (!out.empty()) {
    while (knots_.size() > 1 && knots_[1].sample <= written_) {
      knots_.pop_front();
    }
    const Knot& from = knots_[0];
    const Knot& to = knots_[knots_.size() > 1 ? 1 : 0];
    const std::int64_t wanted = std::ssize(out) / channels;
    const auto in = window_.run(written_, &to == &from ? wanted : std::min(wanted, to.sample - written_));
    const std::size_t count = in.size() / channels;
    for (int channel = 0; channel < channels; ++channel) {
      Ramp ramp{.start = from.correction[channel]};
      if (&to != &from && to.ramps_in) {
        ramp.per_sample = (to.correction[channel] - ramp.start) / static_cast<float>(to.sample - from.sample);
        ramp.first_index = static_cast<int>(written_ - from.sample);
      }
      if (channels == 1) {
        subtract_ramp(in.data(), ramp, out.first(count));
        continue;
      }
      channel_.resize(count);
      pick_channel(in, channels, channel, channel_);
      subtract_ramp(channel_.data(), ramp, channel_);
      put_channel(channel_, channels, channel, out);
    }
    written_ += static_cast<std::int64_t>(count);
    out = out.subspan(in.size());
  }
}

}  // namespace cvbs
