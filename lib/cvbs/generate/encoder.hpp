// Pictures to frames of composite, Y/C or component video, at SC-H 0.
#pragma once

#include "cvbs/colour/colour_system.hpp"
#include "cvbs/dsp/row.hpp"
#include "cvbs/dsp/steady_resampler.hpp"
#include "cvbs/generate/sync_generator.hpp"
#include "cvbs/picture/picture_io.hpp"
#include "cvbs/standard/format.hpp"
#include "cvbs/standard/raster.hpp"

namespace cvbs {

/// One line as luma, U and V on the locked grid, until it is modulated into a frame.
class BasebandLine {
 public:
  explicit BasebandLine(const StreamFormat& format);

  /// The line will be `count` samples from sample `first` of the frame. Every one of them must then be drawn.
  void place(const LineRecord& record, std::int64_t first, std::size_t count);
  /// The same, and blanks it.
  void begin(const LineRecord& record, std::int64_t first, std::size_t count);
  /// Plane 0 is luma; 1 and 2 are U and V, or Pb and Pr.
  LineCanvas canvas(int plane);
  /// `frame` counts from 0 at colour field 1.
  void add_sync_and_burst(std::int64_t frame);
  void add_chroma(Interval span, double edge_us, double amplitude, double cycles_from_u);
  /// One channel may be left as it is.
  void write_into(std::span<float> frame, std::optional<int> spared_channel = std::nullopt);

 private:
  StreamFormat format_;
  std::unique_ptr<LineModulator> modulator_;
  std::vector<double> burst_angles_cycles_;
  LineRecord record_;
  std::int64_t first_ = 0;
  std::size_t count_ = 0;
  std::array<Row, 3> planes_;
};

class Encoder {
 public:
  Encoder(const StreamFormat& format, const Raster& raster, int chroma_step);

  void use_raster(const Raster& raster) { raster_ = raster; }
  /// Frames count from 0 at colour field 1. With no picture, the frame is black burst. Its times are left at 0.
  Block encode(std::int64_t frame, const RowSource& picture);

 private:
  void draw_picture(Interval visible, int row, const RowSource& picture);

  StreamFormat format_;
  const Standard& standard_;
  Raster raster_;
  int chroma_step_;
  SteadyResampler luma_filter_, chroma_filter_;
  std::array<Row, 3> in_;
  BasebandLine line_;
};

}  // namespace cvbs
