#include "cvbs/lock/field_meter.hpp"

namespace cvbs {

void FieldMeter::Rate::add(double count, double time_ns) {
  if (last_) {
    counted_ += count - last_->first;
    elapsed_ns_ += time_ns - last_->second;
  }
  last_.emplace(count, time_ns);
}

std::optional<double> FieldMeter::Rate::per_second() const {
  if (elapsed_ns_ <= 0) {
    return std::nullopt;
  }
  return counted_ / elapsed_ns_ * 1e9;
}

void FieldMeter::add(const TrackedLine& line, const SampleWindow& window, double gain, double clock_error_ppm) {
  const double time_ns = window.time_ns(std::max(line.zero_h, 0.0));
  if (starts_.at(standard_.scan, line.sync.number, line.sync.progressive)) {
    close(time_ns);
  }
  clock_ratio_ = 1 + clock_error_ppm * 1e-6;
  if (field_.lines++ == 0) {
    field_.start_ns = time_ns;
  }
  if (line.restart || !line.sync.locked()) {
    field_.line_rate.interrupt();
  }
  if (line.restart || !line.sync.locked() || line.carrier.restart) {
    field_.subcarrier.interrupt();
  }
  if (!line.sync.locked()) {
    return;
  }

  ++field_.locked_lines;
  field_.burst_locked_lines += line.burst_locked && line.burst_amplitude > 0 ? 1 : 0;
  if (line.colour_field.number != field_.colour_field) {
    field_.sc_h_cycles.restart();
  }
  field_.colour_field = line.colour_field.number;
  if (line.colour_field.sc_h_cycles) {
    field_.sc_h_cycles.add(*line.colour_field.sc_h_cycles);
  }
  field_.burst_amplitude.add(2 * line.burst_amplitude * gain);
  if (line.colour_field.rest) {
    RestError& error = field_.rest_errors[line.carrier.v_inverted ? 1 : 0];
    error.nominal = *line.colour_field.rest;
    error.hz.add(line.cycles_per_sample * 1e9 / sample_ns_ * clock_ratio_ - error.nominal.hz);
  }
  field_.gain.add(gain);
  field_.sync_amplitude.add(line.sync.levels.height * gain);
  if (line.sync.pulse) {
    field_.line_rate.add(field_.lines, time_ns);
  }
  if (line.carrier.measured && line.burst_amplitude > 0) {
    field_.subcarrier.add(line.carrier.cycles, window.time_ns(line.carrier.position));
  }
}

void FieldMeter::foresee(const TrackedLine& next, const SampleWindow& window) {
  if (FieldStarts(starts_).at(standard_.scan, next.sync.number, next.sync.progressive)) {
    close(window.time_ns(std::max(next.zero_h, 0.0)));
  }
}

void FieldMeter::close(double end_ns) {
  const Field field = std::exchange(field_, {});
  constexpr int fewest_lines = 3;  // A stream that begins or ends on a field's edge leaves a line or two over.
  if (field.lines < fewest_lines) {
    return;
  }
  Reading reading{field.start_ns, end_ns, {}};
  reading.add("locked", field.locked_lines >= 0.9 * field.lines);
  reading.add("lock", name_of(2 * field.burst_locked_lines > field.lines ? LockMode::burst : LockMode::sync));
  reading.add("field", field.colour_field);
  if (field.sc_h_cycles.count() > 0) {
    reading.add("sc-h-phase", 360 * field.sc_h_cycles.value());
  }
  if (const auto hz = field.subcarrier.per_second()) {
    reading.add("subcarrier-error", *hz * clock_ratio_ - standard_.subcarrier_hz);
  }
  for (const RestError& error : field.rest_errors) {
    if (error.hz.count() > 0) {
      reading.add(error.nominal.error_name, error.hz.value());
    }
  }
  if (const auto hz = field.line_rate.per_second()) {
    reading.add("line-rate-error", 1e6 * (*hz * clock_ratio_ / standard_.scan.line_rate_hz() - 1));
  }
  if (field.locked_lines > 0) {
    reading.add("burst-amplitude", field.burst_amplitude.value());
    reading.add("sync-amplitude", field.sync_amplitude.value());
    reading.add("gain", field.gain.value());
    if (field.status.gain_from) {
      reading.add("gain-from", name_of(*field.status.gain_from));
    }
    reading.add("levels-disagree", field.status.levels_disagree);
    if (standard_.setup_varies()) {
      reading.add("setup", field.status.setup);
      reading.add("setup-measured", field.status.setup_is_measured);
    }
  }
  if (field.locked_lines > 0 && field.status.ghost) {
    reading.add("ghost", field.status.ghost->part);
    reading.add("ghost-delay", field.status.ghost->delay_samples * sample_ns_);
    reading.add("ghost-cancelled", field.status.ghost_is_cancelled);
  }
  output_.report(reading);
}

}  // namespace cvbs
