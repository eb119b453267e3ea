#pragma once

#include "cvbs/colour/chroma_decoder.hpp"
#include "cvbs/colour/demodulator.hpp"
#include "cvbs/colour/frame_comb.hpp"
#include "cvbs/colour/line_comb.hpp"
#include "cvbs/colour/quadrature_axes.hpp"
#include "cvbs/colour/tape_band.hpp"

namespace cvbs {

/// Combs NTSC or PAL chroma out of each line, and demodulates it on the carrier that the line's record gives.
class QuadratureDecoder : public ChromaDecoder {
 public:
  QuadratureDecoder(const StreamFormat& format, const QuadratureAxes& axes, const PixelGrid& grid);

  [[nodiscard]] int frame_distance() const override;
  void begin(const FrameView& frame, const Neighbours& neighbours) override;
  DecodedLine decode(int line, const ChromaSettings& settings) override;

 private:
  struct Separated {
    const float* luma;
    const float* chroma;
  };

  Separated separate(int line, Comb comb);

  StreamFormat format_;
  PixelGrid grid_;
  LineComb line_comb_;
  FrameComb frame_comb_;
  TapeBand tape_band_;
  Demodulator demodulator_;
  Row luma_, half_line_, cb_, cr_;
  const FrameView* frame_ = nullptr;
  bool combs_frames_ = false;
  bool is_narrow_ = false;
};

}  // namespace cvbs
