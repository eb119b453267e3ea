// One row of a picture from its line of samples.
#pragma once

#include "cvbs/colour/colour_system.hpp"
#include "cvbs/dsp/steady_resampler.hpp"
#include "cvbs/picture/float_picture.hpp"
#include "cvbs/standard/raster.hpp"

namespace cvbs {

class RowDecoder {
 public:
  struct Source {
    const FrameView& frame;
    ChromaDecoder::Neighbours neighbours;
    ChromaSettings settings;
    Switch setup;
    bool is_blank;  ///< Every row is black.
  };

  RowDecoder(const StreamFormat& format, const Raster& raster, const PixelGrid& grid);

  [[nodiscard]] int frame_distance() const { return chroma_->frame_distance(); }
  /// The source must outlast the calls to decode(). They go down each field from `first_row`, and give the same
  /// whichever row that is.
  void begin(const Source& source, int first_row);
  /// Valid until the next call.
  PictureRows decode(int row);

 private:
  [[nodiscard]] float setup_of(const LineRecord& record) const;

  const Standard* standard_;
  Raster raster_;
  PixelGrid grid_;
  std::unique_ptr<ChromaDecoder> chroma_;
  SteadyResampler luma_filter_;
  Row luma_, zeros_;
  const Source* source_ = nullptr;
};

}  // namespace cvbs
