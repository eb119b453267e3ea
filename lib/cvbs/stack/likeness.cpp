#include "cvbs/stack/likeness.hpp"

#include <numeric>

#include "cvbs/dsp/averages.hpp"
#include "cvbs/dsp/kernels.hpp"

namespace cvbs {
namespace {

constexpr std::size_t thumbnail_columns = 32;
constexpr std::size_t thumbnail_rows = 16;
constexpr std::size_t thumbnail_cells = thumbnail_columns * thumbnail_rows;
constexpr double flat_level = 0.03;  // Rms, as a part of white.

}  // namespace

Thumbnail::Thumbnail(const Block& frame, const StreamFormat& format) {
  if (!is_annotated_frame(frame, format) || !frame.metadata->has_signal()) {
    return;
  }
  constexpr std::size_t lines_in_cell = 7;
  const FrameView view(frame, format);
  const Scan& scan = format.scan();
  const LineSpan span = LineSpan::covering(*format.standard, scan.active(), 0);
  const std::size_t run = span.count / thumbnail_columns / 4 * 4;  // Whole cycles of subcarrier, which cancel.
  const std::size_t inset = (span.count - run * thumbnail_columns) / 2;
  const int top = scan.first_picture_line[0] + 6;
  const int height = scan.last_picture_line[0] - 10 - top;
  std::array<std::array<float, thumbnail_columns>, lines_in_cell> means{};
  for (std::size_t row = 0; row < thumbnail_rows; ++row) {
    for (std::size_t i = 0; i < lines_in_cell; ++i) {
      const auto down = static_cast<int>((row * lines_in_cell + i) * height / (thumbnail_rows * lines_in_cell));
      run_means(view.read(top + down, span) + inset, run, means[i]);
    }
    for (std::size_t column = 0; column < thumbnail_columns; ++column) {
      std::array<float, lines_in_cell> values{};
      std::ranges::transform(means, values.begin(), [&](const auto& line) { return line[column]; });
      // The mean of the middle three is nearly as quiet as that of them all.
      std::ranges::sort(values);
      cells_.push_back((values[2] + values[3] + values[4]) / 3);
    }
  }
  scale(cells_.data(), 1, -std::reduce(cells_.begin(), cells_.end()) / thumbnail_cells, cells_);
  power_ = dot(cells_, cells_.data());
  lines_ = scan.lines;
}

double Thumbnail::distance(const Thumbnail& other) const {
  if (cells_.empty() || other.lines_ != lines_) {
    return HUGE_VAL;
  }
  const double powers = power_ + other.power_;
  return std::max(powers - 2 * dot(cells_, other.cells_.data()), 0.0) /
         (powers + 2 * thumbnail_cells * square(flat_level));
}

bool Thumbnail::has_detail() const { return power_ > thumbnail_cells * square(flat_level); }

}  // namespace cvbs
