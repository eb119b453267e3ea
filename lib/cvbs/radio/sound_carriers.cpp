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

/// AC-3 reaches higher than the right channel's FM can, and is as strong there as in the middle.
bool has_ac3_in(const Spectrum& spectrum, double rate_hz) {
  const auto density = [&](double from_hz, double to_hz) {
    return spectrum.power(from_hz / rate_hz, to_hz / rate_hz) / (to_hz - from_hz);
  };
  const double upper = density(2.94e6, 3.01e6);
  return upper > 0.2 * density(2.74e6, 2.92e6) && upper > 4 * density(3.12e6, 3.3e6) &&
         upper > 4 * density(2.48e6, 2.64e6) && 0.3e6 * upper > 1e-5 * spectrum.total();
}

SoundCarriers disc_sound_in(const Spectrum& spectrum, const Tuning& tuning) {
  // EFM is strongest at its lowest frequencies, where a disc with none has only noise.
  const double from = 0.08e6 / tuning.rate_hz;
  const double to = 0.45e6 / tuning.rate_hz;
  const double lowest_power = spectrum.power(from, to);
  const bool has_efm = lowest_power > 1e-4 * spectrum.total() && lowest_power > 4 * spectrum.floor(from, to);
  const auto has_carrier_at = [&](double hz) {
    const double place = hz / tuning.rate_hz;
    const double reach = 100e3 / tuning.rate_hz;
    // PAL's lie within EFM's band, which has humps of its own.
    return has_line_at(spectrum, place, reach) &&
           (hz > DiscFormat::efm_top_hz || spectrum.power(place - reach, place + reach) > lowest_power);
  };
  return {.on_disc = std::ranges::any_of(DiscFormat::of(tuning.lines).sound_hz, has_carrier_at),
          .efm = has_efm ? EfmContent::unread : EfmContent::none,
          .ac3 = tuning.lines == 525 && has_ac3_in(spectrum, tuning.rate_hz)};
}

SoundCarriers broadcast_sound_in(const Spectrum& spectrum, const Tuning& tuning, bool at_4_5_mhz) {
  SoundCarriers found;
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
  // Systems D and L may have a second carrier below the first (ITU-R BS.707).
  const double first_hz = found.am_offset_hz;
  const double nicam_hz = first_hz == 6e6 ? 6.552e6 : 5.85e6;
  const auto half_of_nicam = [&](double side) {
    const double middle = (tuning.carrier_hz + tuning.side() * (nicam_hz + side * 95e3)) / tuning.rate_hz;
    return spectrum.power(middle - 55e3 / tuning.rate_hz, middle + 55e3 / tuning.rate_hz);
  };
  if (first_hz != 4.5e6 && power_at(nicam_hz, 170e3) > 0 &&
      std::abs(std::log(half_of_nicam(1) / half_of_nicam(-1))) < 1.5) {
    found.nicam_offset_hz = nicam_hz;
  } else if (first_hz == 5.5e6 || first_hz == 6.5e6) {
    const double lowest_hz = 5.5e6 + a2::spacing_hz;
    for (const double hz :
         {first_hz + a2::spacing_hz, first_hz > 6e6 ? first_hz - a2::spacing_hz : lowest_hz, lowest_hz}) {
      // It is 7 dB under the first.
      found.a2_offset_hz = power_at(hz, 60e3) > 0.02 * strongest ? hz : found.a2_offset_hz;
    }
  }
  return found;
}

}  // namespace

SoundCarriers sound_carriers_in(const Spectrum& spectrum, const Tuning& tuning, bool at_4_5_mhz) {
  if (tuning.modulation == Modulation::laserdisc) {
    return disc_sound_in(spectrum, tuning);
  }
  if (tuning.modulation == Modulation::am) {
    return broadcast_sound_in(spectrum, tuning, at_4_5_mhz);
  }
  SoundCarriers found;
  found.on_tape = std::ranges::any_of(tuning.tape.sound_hz, [&](double hz) {
    return hz > 0 && has_line_at(spectrum, hz / tuning.rate_hz, 70e3 / tuning.rate_hz);
  });
  return found;
}

}  // namespace cvbs
