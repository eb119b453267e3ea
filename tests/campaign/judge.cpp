#include "judge.hpp"

#include <fmt/core.h>

#include <map>

#include "cvbs/dsp/shapes.hpp"
#include "cvbs/standard/raster.hpp"

namespace cvbs::campaign {
namespace {

constexpr int cell_pixels = 24;
constexpr int spare_pixels = 16;  // A deck's narrow chroma spreads this far.
constexpr int spare_rows = 6;     // And PAL's comb this far.
constexpr int top_rows = 8;
constexpr int bottom_rows = 20;  // The head switch is in these.
constexpr int band_rows = 32;
constexpr double burst_amplitude = 0.2;

// What counts as right, before noise is allowed for.
constexpr double luma_limit = 0.04;    // Of white.
constexpr double chroma_limit = 0.02;  // Of Cb and Cr's range, and
constexpr double chroma_part = 0.12;   // this part of the colour: 7° of hue, or a narrow burst's loss.
constexpr double row_hue_limit_degrees = 15;
constexpr int furthest_pixels = 1;

double mean_of(const Picture& picture, int plane, int row, int x) {
  double sum = 0;
  for (int i = x; i < x + cell_pixels; ++i) {
    sum += picture.at(plane, row, i);
  }
  return sum / cell_pixels;
}

std::complex<double> colour_of(const Picture& picture, int row, int x) {
  return {mean_of(picture, 1, row, x), mean_of(picture, 2, row, x)};
}

}  // namespace

Judge::Judge(Pattern pattern, const Scan& scan) {
  truth_.height = rasters_of(scan).front().height;
  truth_.values.resize(std::size_t{3} * truth_.height * Picture::width);
  const RowSource rows = draw_pattern(pattern, scan);
  for (int row = 0; row < 3 * truth_.height; ++row) {
    rows(row / truth_.height, row % truth_.height,
         std::span(truth_.values).subspan(std::size_t{1} * row * Picture::width, Picture::width));
  }
  for (int row = top_rows; row < truth_.height - bottom_rows; ++row) {
    for (int x = 2 * spare_pixels; x + cell_pixels + 2 * spare_pixels < Picture::width; x += cell_pixels / 2) {
      if (is_even({row, x})) {
        cells_.push_back({row, x});
      }
    }
  }
}

bool Judge::is_even(Cell cell) const {
  for (int plane = 0; plane < 3; ++plane) {
    for (int row = cell.row - spare_rows; row <= cell.row + spare_rows; ++row) {
      for (int x = cell.x - spare_pixels; x < cell.x + cell_pixels + spare_pixels; ++x) {
        if (std::abs(truth_.at(plane, row, x) - truth_.at(plane, cell.row, cell.x)) > 1e-3) {
          return false;
        }
      }
    }
  }
  return true;
}

/// Each field must fit the pattern better where it is than a line higher or lower, or further to either side.
std::string Judge::place_fault(const Picture& picture) const {
  for (const int field : {0, 1}) {
    const auto misfit = [&](int down, int across) {
      double sum = 0;
      for (int row = top_rows + field; row < picture.height - bottom_rows; row += 2) {
        for (int x = spare_pixels; x < Picture::width - spare_pixels; ++x) {
          sum += square(picture.at(0, row, x) - truth_.at(0, row - down, x - across));
        }
      }
      return sum;
    };
    // A pattern whose rows are all alike fits as well at any height.
    if (const double here = misfit(0, 0); std::min(misfit(-2, 0), misfit(2, 0)) < here * (1 - 1e-6)) {
      return "the picture is too high or too low";
    }
    for (const int side : {-1, 1}) {
      if (misfit(0, side * (furthest_pixels + 1)) < misfit(0, side * furthest_pixels)) {
        return "the picture is too far to one side";
      }
    }
  }
  return "";
}

std::string Judge::level_fault(const Picture& picture, const Recipe& recipe) const {
  struct Patch {
    int rows = 0;
    double luma_error = 0;
    std::complex<double> chroma_error;
    double chroma = 0;
  };
  std::map<std::pair<int, int>, Patch> patches;
  for (const auto [row, x] : cells_) {
    Patch& patch = patches[{row / band_rows, x}];
    const std::complex<double> wanted = recipe.colour ? colour_of(truth_, row, x) : 0;
    ++patch.rows;
    patch.luma_error += mean_of(picture, 0, row, x) - mean_of(truth_, 0, row, x);
    patch.chroma_error += colour_of(picture, row, x) - wanted;
    patch.chroma += std::abs(wanted);
  }
  for (const auto& [place, patch] : patches) {
    if (patch.rows < band_rows / 2) {
      continue;
    }
    // The clamp's noise is common to a row, and the codes' range cuts noise off at black and white.
    if (std::abs(patch.luma_error) / patch.rows > luma_limit + recipe.luma_noise / 3) {
      return fmt::format("luma is {:+.1f}% off at row {}", 100 * patch.luma_error / patch.rows,
                         place.first * band_rows);
    }
    // A tone adds to the colour, and to the burst that the colour is measured against.
    const double part = chroma_part + recipe.tone / burst_amplitude;
    if ((std::abs(patch.chroma_error) - part * patch.chroma) / patch.rows >
        chroma_limit + recipe.chroma_noise / 3 + recipe.tone) {
      return fmt::format("chroma is {:.0f} codes off at row {}", 224 * std::abs(patch.chroma_error) / patch.rows,
                         place.first * band_rows);
    }
  }
  return "";
}

std::string Judge::hue_fault(const Picture& picture, const Recipe& recipe) const {
  std::vector<std::complex<double>> turns(picture.height);
  std::vector<double> powers(picture.height);
  for (const auto [row, x] : cells_) {
    turns[row] += colour_of(picture, row, x) * std::conj(colour_of(truth_, row, x));
    powers[row] += std::norm(colour_of(truth_, row, x));
  }
  // A burst's mean has about half of a pixel's noise. Three times that is allowed, and all of a tone's beat.
  const double limit_degrees =
      row_hue_limit_degrees + 360 / radians_per_cycle * (1.5 * recipe.chroma_noise + 2 * recipe.tone) / burst_amplitude;
  int rows_off = 0;
  for (int row = 0; row < picture.height && recipe.colour; ++row) {
    constexpr double least_power = 0.5;  // Several cells of a strong colour.
    rows_off += powers[row] > least_power && std::abs(360 * cycles_of(turns[row])) > limit_degrees ? 1 : 0;
  }
  return rows_off > (recipe.has_dropouts ? 2 : 0)
             ? fmt::format("{} rows are over {:.0f} degrees off in hue", rows_off, limit_degrees)
             : "";
}

std::string Judge::fault_of(const Picture& picture, const Recipe& recipe) const {
  if (picture.height != truth_.height) {
    return fmt::format("the picture has {} rows", picture.height);
  }
  for (const std::string& fault : {level_fault(picture, recipe), place_fault(picture), hue_fault(picture, recipe)}) {
    if (!fault.empty()) {
      return fault;
    }
  }
  return "";
}

}  // namespace cvbs::campaign
