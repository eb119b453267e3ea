#pragma once

#include <string>
#include <vector>

#include "cvbs/generate/patterns.hpp"

namespace cvbs::campaign {

inline constexpr int frames_generated = 6;

/// One recording: how to make it, and what a decoder can be asked to make of it.
struct Recipe {
  std::string pipeline;     ///< Gives its bytes.
  double skipped_part = 0;  ///< Of the bytes, from the start.
  int lost_bytes = 0;       ///< From its start, so that its words are out of step with the last recording's.
  StandardId standard = StandardId::ntsc;
  Pattern pattern = Pattern::bars;
  bool colour = true;
  double luma_noise = 0;    ///< Rms in a pixel, as a part of white.
  double chroma_noise = 0;  ///< The same in U and V.
  double tone = 0;          ///< Peak, beside a burst of 0.2.
  bool has_dropouts = false;
  /// Why the signal itself cannot show what was sent; null where it can.
  const char* undecidable = nullptr;
};

/// A capture's recordings, which came through one ADC. They are the same for the same seed, on any machine.
std::vector<Recipe> draw_recordings(unsigned seed);

}  // namespace cvbs::campaign
