#include "cvbs/generate/sync_generator.hpp"

#include "cvbs/dsp/kernels.hpp"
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

/// The samples that a pulse's rise, top and fall begin and end on.
struct Corners {
  std::ptrdiff_t rise, top, fall, end;
};

Corners corners_of(const LineCanvas& canvas, Interval span, double edge_us) {
  const auto sample = [&](double us) {
    return std::clamp<std::ptrdiff_t>(ceil_int(canvas.zero_h + us * canvas.samples_per_us), 0,
                                      std::ssize(canvas.samples));
  };
  const std::ptrdiff_t top = sample(std::min(span.start_us + edge_us / 2, span.centre_us()));
  return {sample(span.start_us - edge_us / 2), top, std::max(top, sample(span.end_us - edge_us / 2)),
          sample(span.end_us + edge_us / 2)};
}

/// Calls visit(sample, height) on both edges of a pulse of height 1, which is no shorter than an edge. Turning a phasor
/// from sample to sample costs far less than a sine for each.
template <class Visit>
void along_edges(const LineCanvas& canvas, Interval span, double edge_us, const Corners& corners, const Visit& visit) {
  const double cycles_per_us = 0.5 / edge_us;
  const std::complex<double> step = phasor(cycles_per_us / canvas.samples_per_us);
  const auto edge = [&](std::ptrdiff_t first, std::ptrdiff_t end, double centre_us, double rise) {
    std::complex<double> at = 0.5 * rise * phasor(cycles_per_us * (canvas.time_us(first) - centre_us));
    for (std::ptrdiff_t i = first; i < end; ++i) {
      visit(canvas.samples[i], 0.5 + at.imag());
      at = {at.real() * step.real() - at.imag() * step.imag(), at.real() * step.imag() + at.imag() * step.real()};
    }
  };
  edge(corners.rise, corners.top, span.start_us, 1);
  edge(corners.fall, corners.end, span.end_us, -1);
}

}  // namespace

void LineCanvas::add_pulse(Interval span, double edge_us, double height) const {
  const Corners corners = corners_of(*this, span, edge_us);
  along_edges(*this, span, edge_us, corners,
              [=](float& sample, double part) { sample += static_cast<float>(height * part); });
  const auto top = samples.subspan(corners.top, corners.fall - corners.top);
  scale(top.data(), 1, static_cast<float>(height), top);
}

void LineCanvas::keep_only(Interval span, double edge_us) const {
  const Corners corners = corners_of(*this, span, edge_us);
  std::ranges::fill(samples.first(corners.rise), 0.0F);
  std::ranges::fill(samples.subspan(corners.end), 0.0F);
  along_edges(*this, span, edge_us, corners, [](float& sample, double part) { sample *= static_cast<float>(part); });
}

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
