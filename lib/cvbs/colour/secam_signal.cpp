#include "cvbs/colour/secam_signal.hpp"

namespace cvbs::secam {

std::complex<double> bell(double hz) {
  const double centre_hz = standard_for(StandardId::secam).subcarrier_hz;
  const double detuning = hz / centre_hz - centre_hz / hz;
  return std::complex(1.0, 16 * detuning) / std::complex(1.0, 1.26 * detuning);
}

std::complex<double> emphasis(double hz) {
  return std::complex(1.0, hz / emphasis_hz) / std::complex(1.0, hz / (3 * emphasis_hz));
}

Interval carrier_interval(const Scan& scan, int line) {
  constexpr double end_us = 62.5;
  if (scan.data_end_us(line) == scan.line_us()) {
    return {};
  }
  if (scan.has_data(line)) {
    return {scan.data_end_us(line) + edge_us, end_us};
  }
  return {start_us, scan.is_picture_line(line) ? end_us : end_us - scan.line_us() / 2};
}

Fir luma_trap() {
  // It is deepest where the receiver's bell has most gain, and has ended by the limits of the deviation's sidebands.
  constexpr double centre_hz = 4.286e6;
  constexpr double half_width_hz = 0.65e6;
  return Fir({32, 32}, [](double cycles) {
    return 1 - smooth_pulse(std::abs(cycles) * grid_hz - centre_hz, -half_width_hz, half_width_hz, half_width_hz);
  });
}

ComplexFir bell_filter(bool inverse) {
  // The inverse rings for 1.2 µs, and needs seven times that to die away.
  return {{inverse ? 40 : 8, 8}, [inverse](double cycles) {
            const std::complex<double> gain = bell(band_hz * (1 + cycles));
            return (inverse ? 1.0 / gain : gain) * smooth_pulse(cycles, -0.42, 0.42, 0.16);
          }};
}

Fir emphasis_filter(bool inverse) {
  return {{inverse ? 56 : 20, 6}, [inverse](double cycles) {
            const std::complex<double> gain = emphasis(band_hz * cycles);
            return (inverse ? 1.0 / gain : gain) * smooth_pulse(cycles, -0.35, 0.35, 0.3);
          }};
}

}  // namespace cvbs::secam
