#include "cvbs/colour/secam_modulator.hpp"

#include <numeric>

#include "cvbs/colour/chroma_kernels.hpp"
#include "cvbs/dsp/line_canvas.hpp"

namespace cvbs::secam {

double test_cycles_per_sample() { return standard_for(StandardId::pal).subcarrier_hz / grid_hz; }

void Modulator::add_subcarrier(const LineRecord& record, const Row& colour, float* samples) {
  constexpr int lead = 16;  // Samples beyond each end, so that the bell has settled when the gate opens.
  const LineKind& kind = kind_of(record);
  const std::span<float> phase = phase_.widened(lead);
  const double rest = 4.0 * record.cycles_per_sample - 1;
  const auto step_at = [&](double hz) { return static_cast<float>(rest + (hz - kind.rest_hz) / band_hz); };
  emphasis_.apply(colour.data() - lead, phase, static_cast<float>(kind.hz_per_unit / band_hz), step_at(kind.rest_hz));
  limit(step_at(lowest_hz), step_at(highest_hz), phase);
  // A record's phase is that of a sine.
  const double first = static_cast<double>(floor_int(record.zero_h)) + span.offset - 4 * lead;
  phase[0] = static_cast<float>(wrap_cycles(record.phase_at(first) - 0.25));
  std::partial_sum(phase.begin(), phase.end(), phase.begin());
  phasors(phase.data(), steady_.out(lead));
  bell_.apply(steady_.in() - lead / 2, shaped_.out(lead / 2));
  band_.up(shaped_, subcarrier_.data());
  LineCanvas{subcarrier_.span(), -span.offset, grid_hz / 1e6}.keep_only(carrier_interval(format_.scan(), record.number),
                                                                        edge_us);
  add_scaled(subcarrier_.data(), record.burst_amplitude, {samples, span.count});
}

/// Only the picture is filtered, so sync and data keep their edges.
void Modulator::trap_luma(const LineRecord& record, float* samples) {
  const Scan& scan = format_.scan();
  trap_.apply(samples, subcarrier_.span());
  add_scaled(samples, -1, subcarrier_.span());
  const Interval picture{scan.data_end_us(record.number), carrier_interval(scan, record.number).end_us};
  if (picture.length_us() > 0) {
    LineCanvas{subcarrier_.span(), -span.offset, grid_hz / 1e6}.keep_only(picture, edge_us);
    add_scaled(subcarrier_.data(), 1, {samples, span.count});
  }
}

void Modulator::modulate_line(const LineRecord& record, std::int64_t first, const BasebandPlanes& planes) {
  const auto& [luma, u, v] = planes;
  if (carrier_interval(format_.scan(), record.number).length_us() == 0) {
    return modulate_planes(planes, format_.signal, {0, test_cycles_per_sample()});
  }
  const std::int64_t offset = floor_int(record.zero_h) + span.offset - first;
  const bool is_whole = offset >= 0 && offset + span.count <= std::ssize(luma) && record.burst_amplitude > 0;
  if (is_whole) {
    band_.decimate((carries_db(record) ? u : v).data() + offset - step_lag, colour_);
    scale(colour_.data(), 1 / (carries_db(record) ? u_per_cb : v_per_cr), 0, colour_.span());
  }
  std::ranges::fill(u, 0.0F);
  if (is_whole && format_.signal == Signal::composite) {
    trap_luma(record, luma.data() + offset);
  }
  if (is_whole) {
    add_subcarrier(record, colour_, (format_.signal == Signal::composite ? luma : u).data() + offset);
  }
}

}  // namespace cvbs::secam
