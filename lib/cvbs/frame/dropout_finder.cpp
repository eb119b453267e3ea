#include "cvbs/frame/dropout_finder.hpp"

#include <numeric>

#include "cvbs/dsp/averages.hpp"
#include "cvbs/dsp/damage_queue.hpp"
#include "cvbs/frame/outlier_kernel.hpp"

namespace cvbs {
namespace {

constexpr int cell_samples = 4;
constexpr int furthest_cells = 12;  // That the picture is looked for to each side.
constexpr int context_cells = 3;
constexpr int spare_cells = 32;  // At each end of a row, for those two and a whole vector.

/// A streak must somewhere stand out by this much.
float least_peak(float noise) { return 0.07F + 4 * noise; }

/// A cell, or what lies between it and the next.
float value_at(const float* cell, bool between) { return between ? (cell[0] + cell[1]) / 2 : cell[0]; }

/// The mean of |a − b|.
float mean_distance(const float* a, const float* b, int count, bool between = false) {
  float sum = 0;
  for (int i = 0; i < count; ++i) {
    sum += std::abs(a[i] - value_at(b + i, between));
  }
  return sum / static_cast<float>(count);
}

}  // namespace

DropoutFinder::DropoutFinder(const Standard& standard)
    : span_(LineSpan::covering(standard, standard.scan.active(), 0)),
      cells_(span_.count / cell_samples),
      stride_(static_cast<int>(whole_vectors(cells_)) + spare_cells),
      outliers_(whole_vectors(cells_)) {
  // A line of the second field lies just under the line of the first that came half a frame, rounded up, before it.
  const Scan& scan = standard.scan;
  for (int line = scan.first_picture_line[0] + 1; line < scan.last_picture_line[0]; ++line) {
    lines_.insert(lines_.end(), {line, line + (scan.lines + 1) / 2});
  }
  own_.resize(lines_.size() * stride_ + spare_cells);
  earlier_ = own_;
  rows_.assign(scan.lines + 1, -1);
  for (int row = 0; row < std::ssize(lines_); ++row) {
    rows_[lines_[row]] = row;
  }
  forget_lines();
}

const float* DropoutFinder::cells(const AlignedFloats& picture, int row) const {
  return &picture[row * stride_ + spare_cells];
}

const float* DropoutFinder::beside(const AlignedFloats& picture, int row, int step) const {
  return cells(picture, row + step >= 0 && row + step < std::ssize(lines_) ? row + step : row - step);
}

void DropoutFinder::reduce(std::size_t row, const float* samples) {
  run_means(samples, cell_samples, std::span(own_).subspan(row * stride_ + spare_cells, cells_));
  is_reduced_[row] = 1;
}

void DropoutFinder::look_at(int line, const LineRecord& record, std::span<const float> samples) {
  const std::int64_t first = floor_int(record.zero_h) + span_.offset;
  if (rows_[line] >= 0 && first >= 0 && first + std::int64_t{cells_} * cell_samples <= std::ssize(samples)) {
    reduce(rows_[line], &samples[first]);
  }
}

void DropoutFinder::reduce(const FrameView& frame) {
  for (std::size_t row = 0; row < lines_.size(); ++row) {
    if (is_reduced_[row] == 0) {
      reduce(row, frame.read(lines_[row], span_));
    }
  }
}

/// The mean difference from one line to the next, in the flatter parts of the picture.
float DropoutFinder::noise() const {
  constexpr int stretch = 24;
  std::vector<float> found;
  for (int row = 8; row + 2 < std::ssize(lines_); row += 7) {
    const int first = 8 + row * 37 % (cells_ - 16 - stretch);
    found.push_back(mean_distance(cells(own_, row) + first, cells(own_, row + 2) + first, stretch));
  }
  return quantile<float>(found, 0.25);
}

std::vector<DropoutFinder::Streak> DropoutFinder::streaks_in(int row, float floor) const {
  constexpr int joining_cells = 6;  // Noise passes through the picture's own level now and then.
  std::vector<Streak> streaks;
  for (int cell = 0; cell < cells_; ++cell) {
    if (outliers_.data()[cell] > floor) {
      if (streaks.empty() || cell > streaks.back().end + joining_cells) {
        streaks.push_back({row, cell, cell});
      }
      streaks.back().end = cell + 1;
    }
  }
  return streaks;
}

/// Whether the streak is smooth or repeats, as a rule or a dashed line does.
bool DropoutFinder::is_regular(const Streak& streak, float oddness) const {
  const float* inner = cells(own_, streak.row) + streak.first + 1;
  const int count = streak.length() - 2;
  for (int period = 2; period <= std::min(count / 2, 2 * furthest_cells); ++period) {
    for (const bool between : {false, true}) {
      // By squares, so that a few sparkles in a smooth streak count against it.
      const int compared = count - period - (between ? 1 : 0);
      double power = 0;
      for (int i = 0; i < compared; ++i) {
        power += square(inner[i] - value_at(inner + period + i, between));
      }
      if (power < square(0.3F * oddness) * compared) {
        return true;
      }
    }
  }
  return false;
}

/// Whether the streak only rises and falls, once or in a few wide lobes. Its total variation is then twice the sum of
/// their heights, whatever their shape, where the noise of a lost carrier has far more.
bool DropoutFinder::is_clean_pulse(const Streak& streak, float noise) const {
  constexpr int narrowest_lobe_cells = 3;
  const float* own = cells(own_, streak.row);
  const auto outliers = outliers_.span().subspan(streak.first, streak.length());
  const float half_height = std::ranges::max(outliers) / 2;
  float variation = 0;
  float lobes_variation = 0;
  for (int first = 0; first < streak.length();) {
    const auto is_high = [&](float outlier) { return outlier > half_height; };
    const auto start = std::find_if(outliers.begin() + first, outliers.end(), is_high);
    const auto end = std::find_if_not(start, outliers.end(), is_high);
    first = static_cast<int>(end - outliers.begin());
    if (start == end) {
      break;
    }
    if (end - start < narrowest_lobe_cells) {
      return false;
    }
    // Each lobe is taken with the two cells of each of its edges.
    const std::span lobe(own + streak.first + (start - outliers.begin()) - 2,
                         static_cast<std::size_t>(end - start + 4));
    const auto [lowest, highest] = std::ranges::minmax(lobe);
    lobes_variation += 2 * std::max(highest - lowest, *std::max_element(start, end));
  }
  // What the picture itself does along the streak is in the lines around it too.
  const auto step_at = [&](const float* row, int cell) { return std::abs(row[cell + 1] - row[cell]); };
  for (int cell = streak.first - 1; cell < streak.end; ++cell) {
    const float usual =
        std::min(step_at(beside(own_, streak.row, -2), cell), step_at(beside(own_, streak.row, 2), cell));
    variation += std::max(step_at(own, cell) - usual - noise, 0.0F);
  }
  return variation < 1.2F * lobes_variation;
}

bool DropoutFinder::is_seen_elsewhere(const Streak& streak, float oddness) const {
  const int first = streak.first - context_cells;
  const int count = streak.length() + 2 * context_cells;
  const float enough = 0.55F * oddness * static_cast<float>(streak.length()) / static_cast<float>(count);
  const auto is_in = [&](const float* row) {
    for (int halves = 0; halves <= 4 * furthest_cells; ++halves) {
      if (mean_distance(cells(own_, streak.row) + first, row + first - furthest_cells + halves / 2, count,
                        halves % 2 == 1) < enough) {
        return true;
      }
    }
    return false;
  };
  constexpr int furthest_rows = 8;
  for (int step = -furthest_rows; step <= furthest_rows; ++step) {
    if ((step != 0 && is_in(beside(own_, streak.row, step))) ||
        (has_earlier_ && is_in(beside(earlier_, streak.row, step)))) {
      return true;
    }
  }
  return false;
}

/// How well the lines around are foretold, by each other or by the frame before, is how well this one should be.
float DropoutFinder::usual_error(const Streak& streak) const {
  const int count = streak.length() + 2 * context_cells;
  const auto around = [&](const AlignedFloats& picture, int step) {
    return beside(picture, streak.row, step) + streak.first - context_cells;
  };
  float usual = (mean_distance(around(own_, -2), around(own_, 2), count) +
                 mean_distance(around(own_, -1), around(own_, 1), count)) /
                2;
  // Only a long streak is worth following through motion; a short one's surroundings would match by chance.
  const int reach = streak.length() >= 24 ? furthest_cells : 0;
  for (int halves = 0; has_earlier_ && halves <= 4 * reach; ++halves) {
    const auto moved = [&](int step) {
      return mean_distance(around(own_, step), around(earlier_, step) - reach + halves / 2, count, halves % 2 == 1);
    };
    usual = std::min(usual, moved(-2) + moved(2));
  }
  return usual;
}

bool DropoutFinder::is_dropout(const Streak& streak, float noise, bool is_row_damaged) const {
  const auto outliers = outliers_.span().subspan(streak.first, streak.length());
  const auto length = static_cast<float>(streak.length());
  const float oddness = std::reduce(outliers.begin(), outliers.end()) / length;
  const float usual = std::max({usual_error(streak), noise, 0.004F});
  const auto [darkest, brightest] =
      std::ranges::minmax(std::span(cells(own_, streak.row) + streak.first, streak.length()));
  const bool is_too_dark = darkest < -0.15F - noise;
  const bool is_too_bright = brightest > 1.25F;
  // A short streak is more often odd by chance. Dropouts come in flurries, so less is asked beside one.
  if (is_row_damaged) {
    const bool is_spark =
        !is_too_dark && !is_too_bright && std::ranges::max(outliers) > 0.4F && is_clean_pulse(streak, noise);
    return oddness > usual * (0.4F + 2 / length) && !is_spark && !is_seen_elsewhere(streak, oddness);
  }
  if (std::ranges::max(outliers) < least_peak(noise) || oddness < usual * (0.8F + 16 / length)) {
    return false;
  }
  if (is_too_dark) {
    return true;
  }
  // In the first and last rows, any edge in the picture looks like a streak.
  const bool is_between_rows = streak.row >= 2 && streak.row + 2 < std::ssize(lines_);
  // The factors lie between those of dropouts through FM and those of sharp photographs and text in motion.
  const bool is_noise = streak.length() >= 6 && oddness > std::max(0.045F, usual * (1.2F + 110 / length)) &&
                        !is_regular(streak, oddness) && !is_clean_pulse(streak, noise);
  return is_between_rows && (is_too_bright || is_noise) && !is_seen_elsewhere(streak, oddness);
}

std::vector<DamagedSpan> DropoutFinder::damage_in(const FrameView& frame) {
  const std::vector<DamagedSpan>& marks = frame.block().metadata->damage;
  std::vector<DamagedSpan> damage = marks;
  reduce(frame);
  const float noise = this->noise();
  const float floor = 0.015F + 1.5F * noise;
  const std::span outliers(outliers_.data(), static_cast<std::size_t>(cells_));
  for (int row = 0; row < std::ssize(lines_); ++row) {
    const std::array around{beside(own_, row, -2), beside(own_, row, -1), beside(own_, row, 1), beside(own_, row, 2)};
    const float greatest =
        find_outliers(cells(own_, row), around, has_earlier_ ? cells(earlier_, row) : around[0], outliers);
    if (greatest < least_peak(noise) || !frame.record(lines_[row]).is(LineRecord::locked)) {
      continue;
    }
    const auto start = static_cast<int>(frame.first_sample(lines_[row], span_));
    const std::vector<Streak> streaks = streaks_in(row, floor);
    const auto is_marked = [&](const Streak& streak) {
      return std::ranges::any_of(marks, [&](const DamagedSpan& mark) {
        return mark.first < start + streak.end * cell_samples &&
               start + streak.first * cell_samples < mark.first + mark.count;
      });
    };
    if (std::ranges::none_of(
            streaks, [&](const Streak& streak) { return is_marked(streak) || is_dropout(streak, noise, false); })) {
      continue;
    }
    int damaged_cells = 0;
    for (const Streak& streak : streaks) {
      if (is_marked(streak) || is_dropout(streak, noise, true)) {
        damaged_cells += streak.length();
        damage.push_back({start + (streak.first - 1) * cell_samples, (streak.length() + 2) * cell_samples});
      }
    }
    // What is left of such a line is more likely faintly damaged than intact.
    if (3 * damaged_cells > 2 * cells_) {
      damage.push_back({start, cells_ * cell_samples});
    }
  }
  has_earlier_ = true;
  own_.swap(earlier_);
  forget_lines();
  return merged(std::move(damage));
}

}  // namespace cvbs
