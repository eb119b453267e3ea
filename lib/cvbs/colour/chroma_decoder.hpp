#pragma once

#include "cvbs/colour/motion_search.hpp"
#include "cvbs/dsp/pixel_grid.hpp"

namespace cvbs {

enum class Comb { one_d, two_d, three_d };

constexpr auto names_of(Comb /*tag*/) {
  return std::to_array<Named<Comb>>({
      {Comb::one_d, "1d", "A band-pass filter and a notch"},
      {Comb::two_d, "2d", "An adaptive comb within the field"},
      {Comb::three_d, "3d", "The best separation, across frames"},
  });
}

struct ChromaSettings {
  Comb comb = Comb::two_d;
  double hue_degrees = 0;
  double saturation = 1;
  float setup = 0;  ///< The line's. A pedestal leaves that much less room for a subcarrier too.
};

/// Valid until the next line is decoded.
struct DecodedLine {
  const float* luma;              ///< The samples of the grid's span, with no chroma in them.
  std::span<const float> cb, cr;  ///< At the grid's pixels. Empty where the line has no colour.
};

/// Takes the colour out of a frame's lines. Going down the frame in order is cheapest.
class ChromaDecoder {
 public:
  /// The frame in hand, and those frame_distance() before and after it. Any may be null.
  struct Neighbours {
    const SearchableFrame* own = nullptr;
    const SearchableFrame* earlier = nullptr;
    const SearchableFrame* later = nullptr;
  };

  virtual ~ChromaDecoder() = default;

  /// How far off the frames are that Comb::three_d can use; 0 where it can use none.
  [[nodiscard]] virtual int frame_distance() const = 0;
  /// The frames must outlast the calls to decode().
  virtual void begin(const FrameView& frame, const Neighbours& neighbours) = 0;
  virtual DecodedLine decode(int line, const ChromaSettings& settings) = 0;
};

}  // namespace cvbs
