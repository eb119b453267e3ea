#include "cvbs/tape/tape_format.hpp"

#include <algorithm>

#include "cvbs/dsp/shapes.hpp"

namespace cvbs {
namespace {

using enum TapeKind;
constexpr TapeSpeed sp = TapeSpeed::sp;
constexpr TapeSpeed lp = TapeSpeed::lp;
constexpr TapeSpeed ep = TapeSpeed::ep;
constexpr StandardId ntsc = StandardId::ntsc;
constexpr StandardId pal = StandardId::pal;

// Least-squares fits to tables 4 and 7 of SMPTE 32M, whose worst errors are 0.8, 1.3, 0.4 and 0.7 dB up to 2 MHz. EP's
// favours large, slow changes, where an error is a streak; it is within 0.4 dB for those. PAL is taken to have the
// same.
constexpr SubEmphasis lp_emphasis{{{{0.569, 0.717, 0.979e6}, {0.8, 0.136, 0.362e6}}}, 0.297e6, 1.356};
constexpr SubEmphasis ep_emphasis{{{{0.8, 0.102, 0.2e6}, {0.492, 1.324, 0.269e6}}}, 0.135e6, 1.314};
constexpr SubEmphasis super_sp_emphasis{{{{0.521, 2.532, 0.514e6}, {0.8, 0.07, 0.273e6}}}, 0.239e6, 1.806};
constexpr SubEmphasis super_ep_emphasis{{{{0.632, 5, 0.355e6}, {0.8, 0.062, 0.289e6}}}, 0.198e6, 1.858};

// SMPTE 32M §3.9.2.1.3, §4.3.1 and §7.5.1. PAL's burst is never doubled.
constexpr std::array vhs_ntsc_speeds{SpeedFormat{sp, nullptr, 2, Switch::off},
                                     SpeedFormat{lp, &lp_emphasis, 1, Switch::on},
                                     SpeedFormat{ep, &ep_emphasis, 2, Switch::on}};
constexpr std::array vhs_pal_speeds{SpeedFormat{sp, nullptr, 1, Switch::automatic},
                                    SpeedFormat{lp, &lp_emphasis, 1, Switch::on},
                                    SpeedFormat{ep, &ep_emphasis, 1, Switch::on}};
constexpr std::array super_ntsc_speeds{SpeedFormat{sp, &super_sp_emphasis, 2, Switch::off},
                                       SpeedFormat{ep, &super_ep_emphasis, 2, Switch::on}};
constexpr std::array super_pal_speeds{SpeedFormat{sp, &super_sp_emphasis, 1, Switch::automatic},
                                      SpeedFormat{lp, &super_ep_emphasis, 1, Switch::on}};
constexpr std::array doubled_burst{SpeedFormat{TapeSpeed::automatic, nullptr, 2, Switch::automatic}};
constexpr std::array plain_burst{SpeedFormat{TapeSpeed::automatic, nullptr, 1, Switch::automatic}};

// SMPTE 32M §3.9 and §7.5, and JVC's technical guide VTG82063 §1.1 and §1.2. VHS's clips are those of an HQ deck.
constexpr TapeFormat::Luma vhs_525{3.4e6, 4.4e6, 1.3e-6, 5, -0.5, 1.9, 3.3e6, 1.5e6};
constexpr TapeFormat::Luma vhs_625{3.8e6, 4.8e6, 1.3e-6, 5, -0.5, 1.9, 3.3e6, 1.5e6};
constexpr TapeFormat::Luma super{5.4e6, 7e6, 1.3e-6, 5, -0.7, 2.1, 5e6, 1.6e6};
constexpr TapeFormat::Colour vhs_ntsc{{40, 40}, {0.25, -0.25}, 1};
constexpr TapeFormat::Colour vhs_pal{{40.125, 40.125}, {0, -0.25}, 2};
constexpr TapeFormat::Colour mesecam{{40.125, 40.125}, {0, 0}, 0};

// The carriers of 8 mm are those of IEC 60843. All else from here on is second hand.
constexpr TapeFormat::Luma eight{4.2e6, 5.4e6, 1.3e-6, 3.8, -0.9, 2.2, 3.4e6, 2.3e6};
constexpr TapeFormat::Luma high_eight{5.7e6, 7.7e6, 0.47e-6, 3.8, -0.9, 2.2, 5e6, 2.4e6};
constexpr TapeFormat::Colour eight_ntsc{{47.25, 47.25}, {0, 0.5}, 1};
constexpr TapeFormat::Colour eight_pal{{46.875, 46.875}, {0, -0.25}, 2};
constexpr TapeSoundFormat eight_sound{{{{1.5e6, 1.5e6}, {1.7e6, 1.7e6}}}, {60e3, 30e3}, 105e3, true};

constexpr TapeFormat::Colour beta_ntsc{{43.75, 43.75}, {0.5, 0}, 1};
constexpr TapeSoundFormat beta_sound{{{{1.38e6, 1.53e6}, {1.68e6, 1.83e6}}}, {25e3, 25e3}, 75e3, false};
constexpr TapeFormat::Luma low_band{3.8e6, 5.4e6, 0.6e-6, 3.5, -0.7, 2, 3.5e6, 1.6e6};
constexpr TapeFormat::Colour high_band{{59.125, 59.125}, {0, 0}, 0};

constexpr auto formats = std::to_array<TapeFormat>({
    {vhs, ntsc, vhs_525, vhs_ntsc, vhs_ntsc_speeds},
    {vhs, pal, vhs_625, vhs_pal, vhs_pal_speeds},
    {vhs, StandardId::pal_m, vhs_525, vhs_pal, vhs_pal_speeds},
    {vhs, StandardId::secam, vhs_625, mesecam, vhs_pal_speeds},
    {s_vhs, ntsc, super, vhs_ntsc, super_ntsc_speeds},
    {s_vhs, pal, super, vhs_pal, super_pal_speeds},
    {s_vhs, StandardId::pal_m, super, vhs_pal, super_pal_speeds},
    {s_vhs, StandardId::secam, super, mesecam, super_pal_speeds},
    {video8, ntsc, eight, eight_ntsc, doubled_burst, &eight_sound},
    {video8, pal, eight, eight_pal, doubled_burst, &eight_sound},
    {hi8, ntsc, high_eight, eight_ntsc, doubled_burst, &eight_sound},
    {hi8, pal, high_eight, eight_pal, doubled_burst, &eight_sound},
    {betamax, ntsc, {3.6e6, 4.8e6, 2.5e-6, 2.5, -0.7, 2, 3.3e6, 1.6e6}, beta_ntsc, doubled_burst},
    {betamax, ntsc, {3.8e6, 5.2e6, 2.5e-6, 2.5, -0.7, 2, 3e6, 2.45e6}, beta_ntsc, doubled_burst, &beta_sound},
    {betamax, pal, {3.8e6, 5.2e6, 1e-6, 4.2, -0.7, 2, 3.3e6, 1.6e6}, {{43.875, 44.125}, {0, 0}, 2}, plain_burst},
    {u_matic, ntsc, low_band, {{43.75, 43.75}, {0, 0}, 0}, plain_burst},
    {u_matic, pal, low_band, {{43.875, 43.875}, {0, 0}, 0}, plain_burst},
    {u_matic, pal, {4.8e6, 6.4e6, 0.8e-6, 3.5, -0.7, 2, 4e6, 1.9e6}, high_band, plain_burst},
    {u_matic, pal, {5.6e6, 7.2e6, 0.8e-6, 3.5, -0.7, 2, 4.4e6, 1.9e6}, high_band, plain_burst},
});

}  // namespace

/// SMPTE 32M §5.8 and §5.9, and JVC's guide §7.3.
const TapeSoundFormat& TapeSoundFormat::hi_fi(int lines) {
  static constexpr TapeSoundFormat of_525{{{{1.3e6, 1.3e6}, {1.7e6, 1.7e6}}}, {50e3, 50e3}, 195e3, false};
  static constexpr TapeSoundFormat of_625{{{{1.4e6, 1.4e6}, {1.8e6, 1.8e6}}}, {50e3, 50e3}, 195e3, false};
  return lines == 625 ? of_625 : of_525;
}

double TapeFormat::sync_hz() const {
  const double sync = -standard().scan.sync_level;
  return (luma.white_hz - luma.tip_hz) * sync / (1 + sync);
}

const SpeedFormat& TapeFormat::at(TapeSpeed speed) const {
  const auto found = std::ranges::find(speeds, speed, &SpeedFormat::speed);
  return found != speeds.end() ? *found : speeds.front();
}

bool TapeFormat::records(StandardId id) const {
  return id == standard_id || (id == StandardId::ntsc_j && standard_id == ntsc);
}

double TapeFormat::misfit(double measured_blanking_hz, double measured_sync_hz) const {
  return square((measured_blanking_hz - measured_sync_hz - luma.tip_hz) / 0.15e6) +
         square(std::log(measured_sync_hz / sync_hz()) / 0.1);
}

void TapeFormat::apply_to(Tuning& tuning) const {
  tuning.modulation = Modulation::tape;
  tuning.lines = standard().scan.lines;
  tuning.tape.format = this;
  tuning.tape.kind = kind;
  tuning.tape.top_hz = luma.top_hz;
  tuning.tape.sound_hz = sound != nullptr ? sound->carrier_hz[0] : std::array<double, 2>{};
}

std::span<const TapeFormat> tape_formats() { return formats; }

const char* title_of(TapeKind kind) {
  return std::array{"tape", "VHS", "S-VHS", "Video8", "Hi8", "Betamax", "U-matic"}.at(static_cast<int>(kind));
}

}  // namespace cvbs
