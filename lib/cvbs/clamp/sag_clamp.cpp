#include "cvbs/clamp/sag_clamp.hpp"

#include <fmt/core.h>

#include "cvbs/dsp/lazy_samples.hpp"
#include "cvbs/dsp/shapes.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs {
namespace {

constexpr std::int64_t longest_block = 1 << 16;
constexpr std::int64_t longest_lazy_block = 5 << 15;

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
  if (format_.timing == Timing::free) {
    damage_.add(block, window_.end());
  } else {
    held_.push_back(block);
  }
  window_.append(block);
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
  knots_.push_back({std::max(sample, knots_.back().sample), integrator_, settings_.ramp, mark_of(line, sample)});
}

std::optional<SyncMark> SagClamp::mark_of(const SyncLine& line, std::int64_t knot_sample) const {
  const Pulse& pulse = line.pulse;
  const Knot& last = knots_.back();
  if (pulse.kind != PulseKind::horizontal || line.levels.porch != PorchKind::blanking || line.jumped ||
      settings_.gate != ClampGate::back_porch || knot_sample <= last.sample) {
    return std::nullopt;
  }
  const float slope = (integrator_[0] - last.correction[0]) / static_cast<float>(knot_sample - last.sample);
  const PulseMeter& meter = separator_.meter();
  const float on_tip = integrator_[0] - slope * static_cast<float>(meter.porch_centre() - meter.pulse_centre());
  return SyncMark{pulse.edge,       pulse.tip - on_tip, pulse.blanking - integrator_[0],
                  pulse.porch_tilt, pulse.smeared,      line.is_plain};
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
  while (written_ < known || !held_.empty()) {
    if (held_.empty()) {
      const std::int64_t first = written_;
      const std::int64_t count = std::min(known - written_, longest_lazy_block);
      // Lazy samples hold only one clamp's ramps, and no steps, which a filter would have to see.
      const LazySpan lazy = settings_.ramp ? window_.lazy(written_, count) : LazySpan{};
      Block block = lazy.source && !lazy.source->has_ramps() ? correct(lazy) : correct(std::min(count, longest_block));
      block.metadata = damage_metadata(damage_.take(first, written_));
      block.start_ns = window_.time_ns(static_cast<double>(first));
      block.end_ns = window_.time_ns(static_cast<double>(written_));
      output_.write(std::move(block));
    } else {
      const Block& held = held_.front();
      const auto count = static_cast<std::int64_t>(held.size()) / format_.channels();
      if (written_ + count > known) {
        return;
      }
      const Block block = correct(count);
      output_.write({block.owner, block.samples, held.start_ns, held.end_ns, held.metadata});
      held_.pop_front();
    }
    // After the look ahead, this lets the next block be written where the last was read.
    window_.release_before(std::min(written_, separator_.oldest_needed()));
  }
}

SagClamp::Stretch SagClamp::next_stretch(std::int64_t longest) {
  while (knots_.size() > 1 && knots_[1].sample <= written_) {
    knots_.pop_front();
  }
  const Knot& from = knots_[0];
  const Knot& to = knots_[knots_.size() > 1 ? 1 : 0];
  Stretch stretch{&to == &from ? longest : std::min(longest, to.sample - written_), {}, to};
  for (int channel = 0; channel < format_.channels(); ++channel) {
    Ramp& ramp = stretch.ramps[channel];
    ramp.start = from.correction[channel];
    if (&to != &from && to.ramps_in) {
      ramp.per_sample = (to.correction[channel] - ramp.start) / static_cast<float>(to.sample - from.sample);
      ramp.first_index = static_cast<int>(written_ - from.sample);
    }
  }
  return stretch;
}

Block SagClamp::correct(std::int64_t count) {
  const int channels = format_.channels();
  WritableBlock writable(count * channels);
  for (std::span<float> out = writable.samples; !out.empty();) {
    const Stretch stretch = next_stretch(std::ssize(out) / channels);
    planar_.resize(channels > 1 ? stretch.count * channels : 0);
    const std::span<float> corrected = channels > 1 ? planar_ : out;
    for (int channel = 0; channel < channels; ++channel) {
      subtract_ramp(window_.read(written_, stretch.count, channel).data(), stretch.ramps[channel],
                    corrected.subspan(channel * stretch.count, stretch.count));
    }
    if (channels > 1) {
      interleave(planar_, channels, out);
    }
    written_ += stretch.count;
    out = out.subspan(stretch.count * channels);
  }
  return writable.finish(0, 0);
}

Block SagClamp::correct(const LazySpan& in) {
  const auto samples = std::make_shared<LazySamples>(in.source->coding());
  samples->append(*in.source, in.first, in.count);
  for (std::size_t done = 0; done < in.count;) {
    const Stretch stretch = next_stretch(static_cast<std::int64_t>(in.count - done));
    samples->subtract(done, stretch.ramps[0]);
    if (std::optional<SyncMark> mark = stretch.next.mark; mark && stretch.next.sample > written_) {
      mark->edge -= static_cast<double>(written_) - static_cast<double>(done);
      samples->mark(*mark);
    }
    written_ += stretch.count;
    done += stretch.count;
  }
  return {.lazy = {samples, 0, samples->size()}};
}

}  // namespace cvbs
