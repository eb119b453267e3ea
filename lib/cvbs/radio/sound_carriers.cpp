#include "cvbs/radio/sound_carriers.hpp"

#include <algorithm>

namespace cvbs {
namespace {

/// Whether a carrier stands out from the bands on each side of it.
bool has_line_at(const Spectrum& spectrum, double cycles, double reach) {
  const auto power = [&](double from, double to) { return spectrum.power(cycles + from * reach, cycles + to * reach); };
  return std::abs(cycles) + reach < 0.5 && power(-1, 1) > 5 * std::min(power(-3.5, -1.5), power(1.5, 3.5)) &&
         power(-1, 1) > 2 * spectrum.floor(0, 2 * reach) + 1e-4 * spectrum.total();
}

/// A second sound carrier that may lie below the first (ITU-R BS.707).
struct SecondCarrier {
  double hz;
  double reach_hz;  ///< That holds most of its power.
  double picture_limit_hz;
};
constexpr std::array<SecondCarrier, 3> second_carriers{{{5.85e6, 170e3, 5.42e6},  // NICAM, in systems D and L.
                                                        {5.742e6, 60e3, 5.46e6},
                                                        {6.258e6, 40e3, 5.98e6}}};

}  // namespace

SoundCarriers sound_carriers_in(const Spectrum& spectrum, const Tuning& tuning, bool at_4_5_mhz) {
  SoundCarriers found;
  if (tuning.modulation == Modulation::laserdisc) {
    found.on_disc = std::ranges::any_of(DiscFormat::of(tuning.lines).sound_hz, [&](double hz) {
      return has_line_at(spectrum, hz / tuning.rate_hz, 100e3 / tuning.rate_hz);
    });
  }
  found.on_tape = std::ranges::any_of(tuning.tape.sound_hz, [&](double hz) {
    return hz > 0 && has_line_at(spectrum, hz / tuning.rate_hz, 70e3 / tuning.rate_hz);
  });
  if (tuning.modulation != Modulation::am) {
    return found;
  }
  const auto power_at = [&](double hz, double reach_hz) {
    const double place = (tuning.carrier_hz + tuning.side() * hz) / tuning.rate_hz;
    const double reach = reach_hz / tuning.rate_hz;
    const bool is_there = (tuning.channels == 2 || place > 0) && has_line_at(spectrum, place, reach);
    return is_there ? spectrum.power(place - reach, place + reach) : 0;
  };
  double strongest = 0;
  for (const double hz : {4.5e6, 5.5e6, 6e6, 6.5e6}) {
    if (const double power = hz > 5e6 || at_4_5_mhz ? power_at(hz, 60e3) : 0; power > strongest) {
      strongest = power;
      found.am_offset_hz = hz;
    }
  }
  const auto* second = std::ranges::find_if(second_carriers, [&](const SecondCarrier& carrier) {
    return (found.am_offset_hz == 0 || found.am_offset_hz > 6.4e6) && power_at(carrier.hz, carrier.reach_hz) > 0;
  });
  found.picture_limit_hz = second != second_carriers.end() ? second->picture_limit_hz : 0;
  return found;
}

}  // namespace cvbs
