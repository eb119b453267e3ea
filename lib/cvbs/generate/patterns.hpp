#pragma once

#include "cvbs/picture/picture_io.hpp"
#include "cvbs/standard/standard.hpp"

namespace cvbs {

enum class Pattern { black, bars, smpte_bars, ramp, staircase, multiburst, pulse_and_bar, zone_plate, card };

constexpr auto names_of(Pattern /*tag*/) {
  return std::to_array<Named<Pattern>>({
      {Pattern::black, "black", "Black burst"},
      {Pattern::bars, "bars", "EBU colour bars: 100% white, then 75% colours"},
      {Pattern::smpte_bars, "smpte-bars", "SMPTE colour bars, with -I, Q and the black set-up bars"},
      {Pattern::ramp, "ramp", "Luma from black to white"},
      {Pattern::staircase, "staircase", "Five risers, modulated at burst amplitude on the -U axis"},
      {Pattern::multiburst, "multiburst", "Six packets, from 0.5 MHz to the edge of the band"},
      {Pattern::pulse_and_bar, "pulse-and-bar", "A 2T pulse, a modulated pulse and a white bar"},
      {Pattern::zone_plate, "zone-plate", "Circles that reach the sampling limit at the sides"},
      {Pattern::card, "card", "A test card: a grid, a circle, bars, multiburst and a ramp"},
  });
}

/// The pattern at 4:4:4 on the scan's usual raster; empty for Pattern::black.
RowSource draw_pattern(Pattern pattern, const Scan& scan);

}  // namespace cvbs
