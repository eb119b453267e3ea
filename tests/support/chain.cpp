#include "chain.hpp"

#include <limits>
#include <numeric>

namespace cvbs::test {
namespace {

class Album : public PictureSink {
 public:
  explicit Album(const PictureFormat& format) : format_(format) {}

  Planes begin_picture() override {
    const std::size_t plane_size = std::size_t{1} * format_.width * format_.height;
    pictures.push_back({format_.width, format_.height, 0, 0, std::vector<std::uint16_t>(3 * plane_size)});
    Planes planes;
    for (std::size_t plane = 0; plane < 3; ++plane) {
      planes.data[plane] = reinterpret_cast<std::uint8_t*>(&pictures.back().codes[plane * plane_size]);
      planes.stride[plane] = std::ptrdiff_t{2} * format_.width;
    }
    return planes;
  }
  void end_picture(double start_ns, double end_ns) override {
    pictures.back().start_ns = start_ns;
    pictures.back().end_ns = end_ns;
  }

  std::vector<Picture> pictures;

 private:
  PictureFormat format_;
};

/// One field of a picture, measured in bands of rows.
class FieldView {
 public:
  FieldView(const Picture& picture, const System& system, int field)
      : picture_(picture),
        system_(system),
        pitch_(picture.height < 400 ? 1 : 2),
        first_row_((system.lines == 525 ? 1 - field : field) % pitch_),
        per_us_(system.lines == 1125 ? 40.5 : 13.5) {}

  [[nodiscard]] int rows() const { return picture_.height / pitch_; }

  [[nodiscard]] double bar_code(int plane, int bar, int row, int rows) const {
    return mean(plane, row, rows, pixel(bar + 0.3), pixel(bar + 0.7));
  }

  /// How late a bar's start is, from the area under its edge.
  [[nodiscard]] double lateness_ns(int bar, int row, int rows) const {
    const int first = pixel(bar - 0.08);
    const int end = pixel(bar + 0.08) + 1;
    const double before = mean(0, row, rows, first - 14, first);
    const double after = mean(0, row, rows, end, end + 14);
    const double edge = first - 0.5 + (end - first) * (after - mean(0, row, rows, first, end)) / (after - before);
    return (edge - place(bar)) / per_us_ * 1e3;
  }

 private:
  [[nodiscard]] double place(double bar) const {
    const int first_clock = system_.lines == 525 ? 122 : 132;
    return bar_start_us(system_, bar) * per_us_ - (system_.lines == 1125 ? 124 : first_clock);
  }
  [[nodiscard]] int pixel(double bar) const { return static_cast<int>(place(bar)); }
  [[nodiscard]] double mean(int plane, int row, int rows, int first, int end) const {
    double sum = 0;
    for (int i = row; i < row + rows; ++i) {
      sum += picture_.mean(plane, first_row_ + pitch_ * i, first, end);
    }
    return sum / rows;
  }

  const Picture& picture_;
  System system_;
  int pitch_;
  int first_row_;
  double per_us_;
};

struct Worst {
  double size = 0;
  int field = 0;
  int row = 0;

  void add(double error, int at_field, int at_row) {
    if (!(std::abs(error) <= size)) {
      *this = {std::isnan(error) ? 1e9 : std::abs(error), at_field, at_row};
    }
  }
};

double band_error_codes(const FieldView& view, int row, int bars, const Limits& limits) {
  std::vector<double> errors;
  for (int bar = limits.bars[0]; bar < std::min(bars, limits.bars[1]); ++bar) {
    for (int plane = 0; plane < 3; ++plane) {
      const double value = bar_colour(bar)[plane];
      const double truth = plane == 0 ? 16 + 219 * value * limits.luma : 128 + 224 * value * limits.chroma;
      errors.push_back(view.bar_code(plane, bar, row, limits.band_rows) - truth);
    }
  }
  return worst_error(errors, 0);
}

}  // namespace

std::vector<float> Collected::samples() const {
  std::vector<float> all;
  for (const Block& block : blocks) {
    all.resize(all.size() + block.size());
    block.read(0, std::span(all).last(block.size()));
  }
  return all;
}

double Picture::mean(int plane, int row, int first, int end) const {
  const auto start = codes.begin() + (std::ptrdiff_t{plane} * height + row) * width;
  return std::accumulate(start + first, start + end, 0.0) / (end - first) / 256;
}

std::vector<Picture> decode_frames(const StreamFormat& format, const std::vector<Block>& frames,
                                   const ChainSettings& settings) {
  const Raster raster = rasters_of(format.scan()).front();
  const PictureFormat picture{.width = format.scan().active_clocks,
                              .height = raster.height / (settings.progressive ? 2 : 1),
                              .depth = 16,
                              .interlaced = !settings.progressive};
  Album album(picture);
  Decoder decoder(format, raster, picture, settings.decoder, album);
  for (const Block& frame : frames) {
    decoder.push(frame);
  }
  decoder.finish();
  return std::move(album.pictures);
}

Decoded decode(const StreamFormat& format, const std::vector<Block>& blocks, const ChainSettings& settings) {
  StreamFormat grid = StreamFormat::on_grid(*format.standard, Timing::locked, format.signal);
  grid.live = format.live;
  Decoded result{format.standard->id, {}, {}, {}};
  result.locked = run_stage<Genlock>(
      format, settings.clamp ? run_stage<SagClamp>(format, blocks, ClampSettings{}).blocks : blocks, settings.genlock);
  result.framed = run_stage<HPhaseLock>(grid, result.locked.blocks, WindowSettings{});
  grid.timing = Timing::framed;
  result.pictures = decode_frames(grid, result.framed.blocks, settings);
  return result;
}

Decoded decode(const Capture& capture, const ChainSettings& settings) {
  return decode(capture.format, capture.coded_blocks(), settings);
}

testing::AssertionResult shows_bars(const Picture& picture, StandardId standard, const Limits& limits) {
  Worst codes;
  Worst shift_ns;
  for (int field = 0; field < 2; ++field) {
    const FieldView view(picture, system_of(standard), field);
    const int mark = limits.marks.at(field);
    for (int row = 2; row + limits.band_rows <= std::min(limits.rows, view.rows() - 8); row += limits.band_rows) {
      if (field == 0 && row + limits.band_rows > limits.skipped_rows[0] && row < limits.skipped_rows[1]) {
        continue;
      }
      const bool near_mark = row + limits.band_rows > mark - 2 && row < mark + 8;
      codes.add(band_error_codes(view, row, near_mark ? bar_count - 1 : bar_count, limits), field, row);
      shift_ns.add(view.lateness_ns(0, row, limits.band_rows), field, row);
      shift_ns.add(view.lateness_ns(bar_count, row, limits.band_rows), field, row);
    }
    const double rise = view.bar_code(0, bar_count - 1, mark, 1) - view.bar_code(0, bar_count - 1, mark - 1, 1);
    if (rise < 55 * limits.luma) {
      return testing::AssertionFailure() << "the mark of field " << field << " is not on row " << mark;
    }
  }
  return testing::AssertionResult(codes.size <= limits.codes && shift_ns.size <= limits.shift_ns)
         << codes.size << " codes off in field " << codes.field << " row " << codes.row << ", " << shift_ns.size
         << " ns off in field " << shift_ns.field << " row " << shift_ns.row;
}

testing::AssertionResult shows_bars(const Decoded& decoded, std::size_t pictures, const Limits& limits) {
  if (decoded.pictures.size() != pictures) {
    return testing::AssertionFailure() << decoded.pictures.size() << " pictures, not " << pictures;
  }
  for (std::size_t i = 0; i < pictures; ++i) {
    if (testing::AssertionResult result = shows_bars(decoded.pictures[i], decoded.standard, limits); !result) {
      return result << " (picture " << i << ")";
    }
  }
  return testing::AssertionSuccess();
}

double worst_error(const std::vector<double>& values, double truth) {
  constexpr double largest = std::numeric_limits<double>::max();
  double worst = values.empty() ? largest : 0;
  for (const double value : values) {
    worst = std::max(worst, std::isnan(value) ? largest : std::abs(value - truth));
  }
  return worst;
}

}  // namespace cvbs::test
