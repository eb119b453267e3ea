#include "cvbs/colour/motion_search.hpp"

#include "cvbs/colour/chroma_kernels.hpp"
#include "cvbs/colour/motion_kernels.hpp"
#include "cvbs/dsp/code_kernels.hpp"

namespace cvbs {
namespace {

constexpr int furthest_steps = 11;  // Of the reduced copy; with the interpolator's reach, within Row::margin.
static_assert(MotionSearch::block_samples == compared_samples * SearchableFrame::reduction);
static_assert(MotionSearch::block_lines == 2 * most_compared_rows);
constexpr int phase_bits = 8;
constexpr int furthest_climb_lines = 4;
constexpr double furthest_samples = (furthest_steps + 1) * SearchableFrame::reduction;

}  // namespace

SearchableFrame::SearchableFrame(FrameView frame, LineSpan span)
    : view_(std::move(frame)),
      stride_((span.count + 2 * Row::margin) / reduction),
      reduced_(stride_ * view_.lines() + MotionSearch::block_samples),
      rough_(reduced_.size()) {
  for (int line = 1; line <= view_.lines(); ++line) {
    run_means(view_.read(line, span) - Row::margin, reduction,
              std::span(reduced_).subspan((line - 1) * stride_, stride_));
  }
  store_codes(reduced_, {200, 24}, {0, 255}, Word::u8, rough_.data());
}

MotionSearch::MotionSearch(LineSpan span, int line_step)
    : span_(span),
      line_step_(line_step),
      interpolator_({.taps = 16, .phase_bits = phase_bits, .cutoff = 0.5, .kaiser_beta = 5}),
      own_(block_samples),
      slope_(own_),
      moved_(own_),
      error_(own_) {}

MotionSearch::Match MotionSearch::fetch(const FrameView& own, const FrameView& other, int line, int offset,
                                        Motion motion) {
  const int other_line = line + motion.lines;
  const double from_zero_h = static_cast<double>(own.first_sample(line, span_) + offset) - own.record(line).zero_h;
  const double place = other.record(other_line).zero_h + from_zero_h + motion.samples;
  const int count = static_cast<int>(whole_vectors(std::min(block_samples, span_.count - offset)));
  const auto read = [&](std::int64_t first, int length) {
    return other.read(other_line, {static_cast<int>(first - other.first_sample(other_line, {})), length});
  };
  // The interpolator would round to this sample too.
  if (std::abs(wrap_cycles(place)) < 0.5 / (1 << phase_bits)) {
    return {read(round_int(place), count), place};
  }
  constexpr int used_reach = 8;
  const std::int64_t first = floor_int(place) - used_reach - interpolator_.reach();
  const int length = count + 2 * (used_reach + interpolator_.reach()) + 1;
  interpolator_.resample({read(first, length), static_cast<std::size_t>(length)},
                         {place - used_reach - static_cast<double>(first), 1},
                         moved_.widened(used_reach).first(count + 2 * used_reach));
  return {moved_.data(), place};
}

Motion MotionSearch::search(const SearchableFrame& own, const SearchableFrame& other, int line, int offset) const {
  const int rows = std::min(block_lines, own.view().lines() + 1 - line);
  std::array<int, 2 * furthest_steps + 1> sums{};
  const auto compare = [&](int lines, int first_step, std::span<int> found) {
    block_differences(own.rough(line, offset), other.rough(line + lines, offset) + first_step, 2 * own.stride(),
                      (rows + 1) / 2, found);
  };
  // Standing still is favoured, or noise would pick a motion for every flat block.
  compare(0, 0, std::span(sums).first(1));
  double least = 0.8 * sums[0];
  Motion best;
  for (int lines = -furthest_climb_lines; lines <= furthest_climb_lines && least > 0; lines += line_step_) {
    if (line + lines < 1 || line + lines + rows > own.view().lines() + 1) {
      continue;
    }
    compare(lines, -furthest_steps, sums);
    const auto* const lowest = std::ranges::min_element(sums);
    if (const double found = *lowest * (lines == 0 ? 1 : 1.25); found < least) {
      least = found;
      best = {static_cast<double>((lowest - sums.data() - furthest_steps) * SearchableFrame::reduction), lines};
    }
  }
  return best;
}

/// One step of Lucas and Kanade's method, on a few lines of the block. It is 0 where it would explain no more of their
/// difference than chance does.
double MotionSearch::refinement(const FrameView& own, const FrameView& other, int line, int offset, Motion motion) {
  constexpr double by_chance = 0.04;
  const std::size_t count = std::min<std::size_t>(block_samples, whole_vectors(span_.count - offset));
  const auto slope = slope_.span().first(count);
  const auto error = error_.span().first(count);
  double along = 0;
  double power = 1e-4;
  double error_power = 0;
  for (int row = line + 2; row < std::min(line + block_lines, own.lines() + 1); row += 5) {
    coarse_luma(own.read(row, {span_.offset + offset, block_samples}) - 1, own_.widened(1));
    subtract(own_.data() + 1, own_.data() - 1, slope);
    coarse_luma(fetch(own, other, row, offset, motion).samples, error);
    subtract(own_.data(), error.data(), error);
    along += dot(slope, error.data());
    power += dot(slope, slope.data());
    error_power += dot(error, error.data());
  }
  const double step = 2 * along / power;
  return std::isfinite(step) && square(along) > by_chance * power * error_power ? std::clamp(step, -2.0, 2.0) : 0;
}

Motion MotionSearch::find(const SearchableFrame& own, const SearchableFrame& other, int line, int offset) {
  constexpr double settled_samples = 0.03;
  Motion motion = search(own, other, line, offset);
  for (int round = 0; round < 4; ++round) {
    const double step = refinement(own.view(), other.view(), line, offset, motion);
    if (round == 0 && motion.samples == 0 && std::abs(step) < settled_samples) {
      break;
    }
    motion.samples = std::clamp(motion.samples + step, -furthest_samples, furthest_samples);
    if (std::abs(step) < settled_samples) {
      break;
    }
  }
  return motion;
}

}  // namespace cvbs
