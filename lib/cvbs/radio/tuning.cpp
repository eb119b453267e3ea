#include "cvbs/radio/tuning.hpp"

#include "cvbs/dsp/shapes.hpp"

namespace cvbs {

double SoundCarriers::picture_limit_hz() const {
  const auto below = [](double offset_hz, double reach_hz) { return offset_hz > 0 ? offset_hz - reach_hz : HUGE_VAL; };
  const double limit_hz =
      std::min({below(am_offset_hz, 0.28e6), below(a2_offset_hz, 0.28e6), below(nicam_offset_hz, 0.43e6)});
  return limit_hz < HUGE_VAL ? limit_hz : 5.9e6;
}

double Tuning::room_hz(double towards) const {
  const double lowest_hz = (channels == 2 ? -0.49 : 0.01) * rate_hz;
  return towards > 0 ? 0.49 * rate_hz - carrier_hz : carrier_hz - lowest_hz;
}

double Tuning::top_hz() const {
  switch (modulation) {
    case Modulation::am: return std::min(sound.picture_limit_hz(), room_hz(side()));
    // A link's sound is on a subcarrier at 5.5 MHz or more.
    case Modulation::fm: return std::min(lines == 625 ? 5.2e6 : 4.8e6, 0.95 * 0.49 * rate_hz);
    case Modulation::tape: return 1.1 * tape.top_hz;
    default: return DiscFormat::of(lines).video_top_hz;
  }
}

int Tuning::decimation() const {
  const double needed_hz = modulation == Modulation::fm     ? 2.2 * fm_reach_hz()
                           : modulation == Modulation::tape ? 13.2e6
                                                            : 13.4e6;
  return std::max(static_cast<int>(rate_hz / needed_hz), 1);
}

int Tuning::interpolation() const {
  // Any rate that holds a tape's RF holds its video.
  const double needed_hz = modulation == Modulation::tape ? lowest_rate_hz : 13e6;
  return static_cast<int>(ceil_int(needed_hz / demodulated_rate_hz()));
}

std::complex<double> link_emphasis(int lines, double hz) {
  const double zero_hz = lines == 625 ? 313e3 : 187e3;
  const double pole_hz = lines == 625 ? 1565e3 : 875e3;
  return std::complex(1.0, hz / zero_hz) / std::complex(1.0, hz / pole_hz);
}

const DiscFormat& DiscFormat::of(int lines) {
  constexpr double line_525_hz = 4.5e6 / 286;
  static constexpr DiscFormat ntsc{.blanking_hz = 8.1e6,
                                   .white_hz = 8.1e6 + 1.7e6 / 1.4,
                                   .lowest_hz = 3.5e6,
                                   .highest_hz = 13.7e6,
                                   .video_top_hz = 4.75e6,
                                   .emphasis_zero_s = 320e-9,
                                   .emphasis_pole_s = 120e-9,
                                   .delay_at_hz = {0.5e6, 2e6, 3e6, 3.58e6, 4e6, 4.2e6},
                                   .delay_s = {0, 15e-9, 45e-9, 80e-9, 135e-9, 200e-9},
                                   .sound_hz = {146.25 * line_525_hz, 178.75 * line_525_hz},
                                   .pilot_hz = 0};
  static constexpr DiscFormat pal{.blanking_hz = 7.1e6,
                                  .white_hz = 7.9e6,
                                  .lowest_hz = 1.7e6,
                                  .highest_hz = 13.6e6,
                                  .video_top_hz = 6.2e6,
                                  .emphasis_zero_s = 400e-9,
                                  .emphasis_pole_s = 100e-9,
                                  .delay_at_hz = {0.5e6, 2e6, 3e6, 4e6, 4.43e6, 4.8e6},
                                  .delay_s = {0, 10e-9, 35e-9, 85e-9, 135e-9, 200e-9},
                                  .sound_hz = {43.75 * 15625, 68.25 * 15625},
                                  .pilot_hz = 3.75e6};
  return lines == 625 ? pal : ntsc;
}

std::complex<double> DiscFormat::playback(double hz) const {
  // The phase lag is the integral of the delay, which is a straight line between the points and level beyond them.
  double lag_cycles = delay_s.back() * std::max(std::abs(hz) - delay_at_hz.back(), 0.0);
  for (std::size_t i = 1; i < delay_s.size(); ++i) {
    const double width_hz = delay_at_hz[i] - delay_at_hz[i - 1];
    const double part = std::clamp((std::abs(hz) - delay_at_hz[i - 1]) / width_hz, 0.0, 1.0);
    lag_cycles += part * width_hz * std::lerp(delay_s[i - 1], delay_s[i], part / 2);
  }
  const double radians = radians_per_cycle * hz;
  return std::complex(1.0, radians * emphasis_pole_s) / std::complex(1.0, radians * emphasis_zero_s) *
         phasor(-std::copysign(lag_cycles, hz));
}

double DiscFormat::equaliser(double optics, double hz) const {
  const double x = (hz - middle_hz()) / 4e6;
  return std::exp(optics * (x - 0.4 * x * x));
}

}  // namespace cvbs
