#include "cvbs/stack/likeness.hpp"

#include <numeric>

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
  const FrameView view(frame, format);
  const Scan& scan = format.scan();
  const LineSpan span = LineSpan::covering(*format.standard, scan.active(), 0);
  const std::size_t run = span.count / thumbnail_columns / 4 * 4;  // Whole cycles of subcarrier, which cancel.
  const std::size_t inset = (span.count - run * thumbnail_columns) / 2;
  const int top = scan.first_picture_line[0] + 6;
  const int height = scan.last_picture_line[0] - 10 - top;
  const std::vector<DamagedSpan>& damage = frame.metadata->damage;
  const auto is_damaged = [&](int line) {
    const std::int64_t first = view.first_sample(line, span);
    return std::ranges::any_of(damage, [&](const DamagedSpan& one) {
      return one.first < first + span.count && std::int64_t{one.first} + one.count > first;
    });
  };
  const int lines_in_cell = height / static_cast<int>(thumbnail_rows);
  cells_.resize(thumbnail_cells);
  std::array<float, thumbnail_columns> means{};
  for (int down = 0; down < lines_in_cell * static_cast<int>(thumbnail_rows); ++down) {
    if (down == 0 || !is_damaged(top + down)) {
      run_means(view.read(top + down, span) + inset, run, means);
    }
    add_scaled(means.data(), 1.0F / static_cast<float>(lines_in_cell),
               std::span(cells_).subspan(down / lines_in_cell * thumbnail_columns, thumbnail_columns));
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

int torn_lines(const Block& frame) {
  const LineMetadata& metadata = *frame.metadata;
  if (!metadata.is_torn()) {
    return 0;
  }
  const auto is_lost = [&](const LineRecord& record) {
    return !record.is(LineRecord::locked) || metadata.source_lines != std::ssize(metadata.lines);
  };
  return static_cast<int>(std::ranges::count_if(metadata.lines, is_lost));
}

}  // namespace cvbs
