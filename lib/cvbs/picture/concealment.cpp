#include "cvbs/picture/concealment.hpp"

#include "cvbs/colour/colour_system.hpp"
#include "cvbs/colour/motion_kernels.hpp"

namespace cvbs {
namespace {

constexpr int spread_pixels = 10;  // The filters carry damage this far.
constexpr int furthest_intact_lines = 6;
constexpr int furthest_pixels = 16;
constexpr int furthest_rows = 4;

/// Pixels [first, end) of a raster's row.
struct Patch {
  int row;
  int first;
  int end;
  bool is_chroma_only = false;
};

std::vector<Patch> damaged_pixels(const FrameView& frame, const Standard& standard, const Raster& raster) {
  const Scan& scan = standard.scan;
  const ColourSystem& colour = ColourSystem::of(StreamFormat::on_grid(standard, Timing::framed));
  std::vector<Patch> patches;
  for (const DamagedSpan& span : frame.block().metadata->damage) {
    const int line = std::clamp(static_cast<int>(span.first / standard.line_samples()) + 1, 1, scan.lines);
    const std::optional<int> row = raster.row_of(line);
    const auto pixel = [&](double sample, int spread) {
      const double clock = (sample - frame.record(line).zero_h) * scan.clocks_per_line / standard.line_samples();
      return static_cast<int>(std::clamp<double>(clock - scan.first_active_clock + spread, 0, scan.active_clocks));
    };
    const Patch patch{row.value_or(0), pixel(span.first, -spread_pixels),
                      pixel(static_cast<double>(span.first) + span.count, spread_pixels)};
    if (!row || patch.first >= patch.end || scan.data_end_us(line) == scan.line_us()) {
      continue;
    }
    patches.push_back(patch);
    const ChromaSpread spread = colour.spread_of_damage(scan, frame.record(line));
    const int end = std::min(patch.end + static_cast<int>(spread.tail_us / scan.clock_us()), scan.active_clocks);
    for (const int lines : spread.lines) {
      if (const int other_row = patch.row + 2 * lines; other_row >= 0 && other_row < raster.height) {
        patches.push_back({other_row, patch.first, end, true});
      }
    }
  }
  std::ranges::stable_sort(patches, {}, &Patch::row);
  return patches;
}

/// The mean of two rows of a picture, moved along.
struct Filling {
  const FloatPicture* picture;
  int row;
  int and_row;
  int shift_pixels = 0;
  float error = 0;
};

class Concealer {
 public:
  Concealer(const Scan& scan, const Raster& raster, std::vector<Patch> patches, const FloatPicture& earlier,
            FloatPicture& picture)
      : scan_(scan), raster_(raster), patches_(std::move(patches)), earlier_(earlier), picture_(picture) {}

  Concealed run() {
    Concealed done;
    for (const Patch& patch : patches_) {
      const int above = intact_row(patch, -2);
      const int below = intact_row(patch, 2);
      if (above >= 0 || below >= 0) {
        fill(patch, best_filling(patch, above < 0 ? below : above, below < 0 ? above : below));
        done.spans += patch.is_chroma_only ? 0 : 1;
        done.pixels += patch.is_chroma_only ? 0 : patch.end - patch.first;
      }
    }
    return done;
  }

 private:
  [[nodiscard]] bool is_intact(const Patch& patch, int row) const {
    const auto overlaps = [&](const Patch& other) {
      return other.first < patch.end && patch.first < other.end && (patch.is_chroma_only || !other.is_chroma_only);
    };
    return row >= 0 && row < raster_.height && !scan_.has_data(raster_.line_of(row)) &&
           std::ranges::none_of(std::ranges::equal_range(patches_, row, {}, &Patch::row), overlaps);
  }

  [[nodiscard]] int intact_row(const Patch& patch, int step) const {
    for (int row = patch.row + step; std::abs(row - patch.row) <= 2 * furthest_intact_lines; row += step) {
      if (is_intact(patch, row)) {
        return row;
      }
    }
    return -1;
  }

  /// Each way of filling is judged by the luma that it would give the intact rows `above` and `below`.
  [[nodiscard]] Filling best_filling(const Patch& patch, int above, int below) const {
    const FloatPlane& luma = picture_.planes[0];
    const int runs = (patch.end - patch.first + compared_samples - 1) / compared_samples;
    const auto distance = [&](int row, const FloatPlane& other, int other_row, int shift) {
      return block_difference(luma.at(patch.first, row), other.at(patch.first + shift, other_row), compared_samples,
                              runs);
    };
    // The mean of two rows is about half as far from what lies between as they are from each other.
    Filling best{&picture_, above, below, 0,
                 distance(above, luma, above == below ? above + 2 * (above > patch.row ? 1 : -1) : below, 0)};
    const auto consider = [&](const Filling& filling) { best = filling.error < best.error ? filling : best; };
    const bool has_other_field = is_intact(patch, patch.row - 1) && is_intact(patch, patch.row + 1);
    for (int shift = -furthest_pixels; shift <= furthest_pixels; ++shift) {
      // Standing still is favoured, or noise would pick a motion.
      const float doubt = shift == 0 ? 1 : 1.15F;
      if (has_other_field) {
        consider({&picture_, patch.row - 1, patch.row + 1, shift,
                  0.7F * doubt * (distance(above, luma, above + 1, shift) + distance(below, luma, below - 1, shift))});
      }
      for (int rows = -furthest_rows; rows <= furthest_rows && !earlier_.empty(); ++rows) {
        const int row = patch.row + rows;
        if (row >= 0 && row < raster_.height && !scan_.has_data(raster_.line_of(row))) {
          const FloatPlane& then = earlier_.planes[0];
          consider({&earlier_, row, row, shift,
                    (rows == 0 ? doubt : 1.25F) *
                        (distance(above, then, above + rows, shift) + distance(below, then, below + rows, shift))});
        }
      }
    }
    return best;
  }

  void fill(const Patch& patch, const Filling& filling) {
    for (int plane = patch.is_chroma_only ? 1 : 0; plane < 3; ++plane) {
      const int step = picture_.step(plane);
      const int width = picture_.planes[plane].width();
      const int shift = filling.shift_pixels / step;
      // What would come from beyond the row's ends is taken from its first or last pixel.
      const FloatPlane& source = filling.picture->planes[plane];
      const std::span<float> row = picture_.planes[plane].row(patch.row);
      for (int pixel = patch.first / step; pixel < std::min((patch.end + step - 1) / step, width); ++pixel) {
        const int from = std::clamp(pixel + shift, 0, width - 1);
        row[pixel] = (*source.at(from, filling.row) + *source.at(from, filling.and_row)) / 2;
      }
    }
  }

  const Scan& scan_;
  const Raster& raster_;
  std::vector<Patch> patches_;
  const FloatPicture& earlier_;
  FloatPicture& picture_;
};

}  // namespace

Concealed conceal(const FrameView& frame, const Standard& standard, const Raster& raster, const FloatPicture& earlier,
                  FloatPicture& picture) {
  return Concealer(standard.scan, raster, damaged_pixels(frame, standard, raster), earlier, picture).run();
}

}  // namespace cvbs
