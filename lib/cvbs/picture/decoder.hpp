// Frames of samples to pictures.
#pragma once

#include <deque>

#include "cvbs/picture/frame_comb.hpp"
#include "cvbs/picture/frame_stage.hpp"
#include "cvbs/picture/line_comb.hpp"
#include "cvbs/picture/line_sampler.hpp"
#include "cvbs/picture/picture_io.hpp"
#include "cvbs/standard/raster.hpp"

namespace cvbs {

enum class Comb { one_d, two_d, three_d };

constexpr auto names_of(Comb /*tag*/) {
  return std::to_array<Named<Comb>>({
      {Comb::one_d, "1d", "A band-pass filter and a notch"},
      {Comb::two_d, "2d", "An adaptive comb within the field"},
      {Comb::three_d, "3d", "The best separation, across frames"},
  });
}

struct DecoderSettings {
  Comb comb = Comb::two_d;
  double hue_degrees = 0;
  double saturation = 1;
  bool conceal = true;
};

/// Where pictures go.
class PictureSink {
 public:
  virtual ~PictureSink() = default;
  virtual Planes begin_picture() = 0;
  virtual void end_picture(double start_ns, double end_ns) = 0;
};

class Decoder : public FrameStage {
 public:
  /// A picture that is not interlaced holds one field's rows of the raster.
  Decoder(const StreamFormat& format, const Raster& raster, const PictureFormat& picture,
          const DecoderSettings& settings, PictureSink& sink);

  void adjust(const DecoderSettings& settings) { settings_ = settings; }
  [[nodiscard]] double latency_lines() const override;

 private:
  void take(const FrameView& frame) override;
  void drain() override;
  void decode_oldest_waiting();
  [[nodiscard]] bool combs_frames() const;
  void decode(const FrameView& frame);
  void decode_field(const FrameView& frame, int field);
  void decode_line(const FrameView& frame, int line, int row);
  const float* chroma_of(const FrameView& frame, int line);
  void conceal(const FrameView& frame, int field);
  [[nodiscard]] int picture_row(int raster_row) const { return picture_.interlaced ? raster_row : raster_row / 2; }

  Raster raster_;
  PictureFormat picture_;
  DecoderSettings settings_;
  PictureSink& sink_;
  LineSampler sampler_;
  LineComb comb_;
  FrameComb frame_comb_;
  std::deque<SearchableFrame> held_;  ///< For the frame comb: some already decoded, then those that wait.
  int waiting_ = 0;
  PictureWriter writer_;
  Row luma_;
};

}  // namespace cvbs
