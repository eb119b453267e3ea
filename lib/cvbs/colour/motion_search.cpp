#include "cvbs/colour/motion_search.hpp"

#include "cvbs/colour/chroma_kernels.hpp"
#include "cvbs/colour/motion_kernels.hpp"

namespace cvbs {
namespace {

constexpr int furthest_steps = 11;  // Of the reduced copy; with the interpolator's reach, within Row::margin.
static_assert(MotionSearch::block_samples == compared_samples * SearchableFrame::reduction);
constexpr int furthest_climb_lines = 4;
constexpr double furthest_samples = (furthest_steps + 1) * SearchableFrame::reduction;

}  // namespace

SearchableFrame::SearchableFrame(FrameView frame, LineSpan span)
    : view_(std::move(frame)),
      stride_((span.count + 2 * Row::margin) / reduction),
      reduced_(stride_ * view_.lines() + MotionSearch::block_samples) {
  for (int line = 1; line <= view_.lines(); ++line) {
    run_means(view_.read(line, span) - Row::margin, reduction,
              std::span(reduced_).subspan((line - 1) * stride_, stride_));
  }
}

MotionSearch::MotionSearch(LineSpan span, int line_step)
    : span_(span),
      line_step_(line_step),
      interpolator_({.taps = 16, .phase_bits = 8, .cutoff = 0.5, .kaiser_beta = 5}),
      own_(block_samples),
      slope_(own_),
      moved_(own_),
      moved_luma_(own_) {}

double MotionSearch::fetch(const FrameView& own, const FrameView& other, int line, int offset, Motion motion,
                           std::span<float> out) const {
  const int other_line = line + motion.lines;
  const double from_zero_h = static_cast<double>(own.first_sample(line, span_) + offset) - own.record(line).zero_h;
  const double place = other.record(other_line).zero_h + from_zero_h + motion.samples;
  const std::int64_t first = floor_int(place) - interpolator_.reach();
  const LineSpan stretch{static_cast<int>(first - other.first_sample(other_line, {})),
                         static_cast<int>(out.size()) + 2 * interpolator_.reach() + 1};
  interpolator_.resample({other.read(other_line, stretch), static_cast<std::size_t>(stretch.count)},
                         {place - static_cast<double>(first), 1}, out);
  return place;
}

Motion MotionSearch::search(const SearchableFrame& own, const SearchableFrame& other, int line, int offset) const {
  const int rows = std::min(block_lines, own.view().lines() + 1 - line);
  const auto difference = [&](int steps, int lines) {
    if (line + lines < 1 || line + lines + rows > own.view().lines() + 1) {
      return HUGE_VALF;
    }
    return block_difference(own.reduced(line, offset), other.reduced(line + lines, offset) + steps, 2 * own.stride(),
                            (rows + 1) / 2);
  };
  // Standing still is favoured, or noise would pick a motion for every flat block.
  float least = 0.8F * difference(0, 0);
  Motion best;
  for (int lines = -furthest_climb_lines; lines <= furthest_climb_lines; lines += line_step_) {
    for (int steps = -furthest_steps; steps <= furthest_steps; ++steps) {
      const float found = difference(steps, lines) * (lines == 0 ? 1 : 1.25F);
      if (found < least) {
        least = found;
        best = {1.0 * steps * SearchableFrame::reduction, lines};
      }
    }
  }
  return best;
}

/// One step of Lucas and Kanade's method, on a few lines of the block.
double MotionSearch::refinement(const FrameView& own, const FrameView& other, int line, int offset, Motion motion) {
  const std::size_t count = std::min<std::size_t>(block_samples, whole_vectors(span_.count - offset));
  const auto slope = slope_.span().first(count);
  double along = 0;
  double power = 1e-4;
  for (int row = line + 2; row < std::min(line + block_lines, own.lines() + 1); row += 5) {
    coarse_luma(own.read(row, {span_.offset + offset, block_samples}) - 1, own_.widened(1));
    subtract(own_.data() + 1, own_.data() - 1, slope);
    static_cast<void>(fetch(own, other, row, offset - coarse_luma_reach, motion, moved_.widened(coarse_luma_reach)));
    coarse_luma(moved_.data(), moved_luma_.span());
    along += dot(slope, own_.data()) - dot(slope, moved_luma_.data());
    power += dot(slope, slope.data());
  }
  const double step = 2 * along / power;
  return std::isfinite(step) ? std::clamp(step, -2.0, 2.0) : 0;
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
