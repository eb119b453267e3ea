#include "cvbs/generate/sync_generator.hpp"

#include "cvbs/dsp/shapes.hpp"
#include "cvbs/sync/pulse_meter.hpp"

namespace cvbs {
namespace {

/// The pulse at the start of a half line, counted from 0 at line 1.
PulseKind pulse_at(const Scan& scan, int half_line) {
  // A field is as many half lines as the frame is lines.
  const int since_broad = scan.wrap_line(half_line - 2 * (scan.vertical_line[0] - 1) + 1) - 1;
  if (since_broad < scan.broad_pulses) {
    return PulseKind::broad;
  }
  if (since_broad < scan.broad_pulses + scan.equalising_after || since_broad >= scan.lines - scan.equalising_before) {
    return PulseKind::equalising;
  }
  return half_line % 2 == 0 ? PulseKind::horizontal : PulseKind::none;
}

}  // namespace

void draw_sync(const Scan& scan, int line, const LineCanvas& canvas) {
  const double edge_us = scan.sync_rise_us / rise_per_edge_length;
  for (int half = 0; half <= 2; ++half) {
    const PulseKind kind = pulse_at(scan, 2 * (line - 1) + half);
    const double start_us = half * scan.line_us() / 2;
    const auto draw = [&](Interval span, double height) {
      canvas.add_pulse({start_us + span.start_us, start_us + span.end_us}, edge_us, height);
    };
    if (kind == PulseKind::none) {
      continue;
    }
    if (kind == PulseKind::broad) {
      draw(scan.broad, scan.sync_level);
    }
    if (scan.tri_level) {
      draw(scan.sync, scan.sync_level);
      draw({0, scan.sync.length_us()}, -scan.sync_level);
    } else if (kind != PulseKind::broad) {
      draw(kind == PulseKind::horizontal ? scan.sync : Interval{0, scan.equalising_us}, scan.sync_level);
    }
  }
}

Interval picture_interval(const Scan& scan, int line) {
  if (pulse_at(scan, 2 * (line - 1)) != PulseKind::horizontal) {
    return {};
  }
  if (scan.tri_level) {
    return {192 / 74.25, 2112 / 74.25};
  }
  constexpr double front_porch_us = 1.5;
  const bool is_625 = scan.lines == 625;
  const bool starts_late = line == (is_625 ? 23 : 283);
  const bool ends_early = pulse_at(scan, 2 * line - 1) != PulseKind::none;
  const double start_us = is_625 ? 10.5 : 9.3;
  return {start_us + (starts_late ? scan.line_us() / 2 : 0), scan.line_us() / (ends_early ? 2 : 1) - front_porch_us};
}

}  // namespace cvbs
