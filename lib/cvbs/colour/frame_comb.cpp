#include "cvbs/colour/frame_comb.hpp"

#include <utility>

#include "cvbs/colour/chroma_kernels.hpp"
#include "cvbs/colour/cotangent.hpp"

namespace cvbs {
namespace {

constexpr int block_samples = MotionSearch::block_samples;
constexpr float no_match = 1e3;
static_assert(block_samples <= longest_frame_difference);

}  // namespace

FrameComb::FrameComb(int distance, LineSpan span)
    : span_(span),
      distance_(distance),
      search_(span, distance_),

      difference_(compared_samples),
      zeros_(block_samples),
      chroma_(span.count) {
  sides_.fill({nullptr, 0, std::vector<Motion>((span.count + block_samples - 1) / block_samples), chroma_, chroma_});
}

void FrameComb::begin(const SearchableFrame& own, const SearchableFrame* earlier, const SearchableFrame* later) {
  own_ = &own;
  sides_[0].frame = earlier;
  sides_[1].frame = later;
  for (Side& side : sides_) {
    side.first_line = 0;
  }
}

const FrameComb::Solution& FrameComb::solve(Solution& last, Carrier theta, int count, double largest) {
  const std::array question{theta.phase_cycles, theta.cycles_per_sample, theta.cycles_per_sample * count, largest};
  if (std::exchange(last.question, question) != question) {
    last.cotangent = cotangent_of_half(theta, count, largest);
    const Ramp ramp = last.cotangent.value_or(Ramp{});
    const float middle = ramp.start + ramp.per_sample * static_cast<float>(count) / 2;
    last.gain = std::sqrt(1 + middle * middle) / 2;
  }
  return last;
}

float FrameComb::compare_block(Side& side, int line, int offset, Motion motion) {
  const FrameView& own = own_->view();
  const FrameView& other = side.frame->view();
  const LineRecord& record = own.record(line);
  const LineRecord& other_record = other.record(line + motion.lines);
  if (other_record.burst_amplitude == 0 ||
      other_record.is(LineRecord::v_inverted) != record.is(LineRecord::v_inverted)) {
    return 0;
  }

  const int count = std::min(block_samples, span_.count - offset);
  const auto [match, place] = search_.fetch(own, other, line, offset, motion);
  const Carrier theta = rotation({other_record.phase_at(place), other_record.cycles_per_sample},
                                 own.carrier(line, own.first_sample(line, span_) + offset), false);
  const Solution& solution =
      solve(side.solution, theta, count, record.is(LineRecord::burst_locked) ? 8 : largest_cotangent);
  if (!solution.cotangent) {
    return 0;
  }
  part_frame_difference(own.read(line, {span_.offset + offset, count}), match, *solution.cotangent, solution.gain,
                        side.chroma.span().subspan(offset, count), side.mismatch.data() + offset);
  return solution.gain;
}

/// A block's motion may be that of only some of its lines, or a chance match where something has changed. It is kept
/// for a line only where it explains that line clearly better than standing still does.
bool FrameComb::compare_moved_or_still(Side& side, int line, int offset, Motion motion) {
  const float gain = compare_block(side, line, offset, motion);
  if (motion.samples == 0 && motion.lines == 0) {
    return gain > 0;
  }
  // The last block of a line is short, so it is judged by its first whole runs.
  const int runs = std::min(block_samples, span_.count - offset) / compared_samples;
  const auto still = std::span(difference_.data(), runs * compared_samples / SearchableFrame::reduction);
  std::fill_n(difference_.data(), compared_samples, 0.0F);
  subtract(own_->reduced(line, offset), side.frame->reduced(line, offset), still);
  const float left_still = SearchableFrame::reduction * block_difference(still.data(), zeros_.data(), 0, 1);
  const float left_moved = block_difference(side.mismatch.data() + offset, zeros_.data(), compared_samples, runs);
  return (gain > 0 && left_still * gain >= 2 * left_moved) || compare_block(side, line, offset, {}) > 0;
}

bool FrameComb::compare(Side& side, int line) {
  const int first_line = line - (line - 1) % MotionSearch::block_lines;
  const bool search = side.frame != nullptr && std::exchange(side.first_line, first_line) != first_line;
  bool any = false;
  for (int offset = 0; offset < span_.count; offset += block_samples) {
    Motion& motion = side.motions[offset / block_samples];
    if (search) {
      motion = search_.find(*own_, *side.frame, first_line, offset);
    }
    if (side.frame != nullptr && compare_moved_or_still(side, line, offset, motion)) {
      any = true;
      continue;
    }
    const std::size_t count = whole_vectors(std::min(block_samples, span_.count - offset));
    std::fill_n(side.chroma.data() + offset, count, 0.0F);
    std::fill_n(side.mismatch.data() + offset, count, no_match);
  }
  return any;
}

const float* FrameComb::combed(int line, const float* line_chroma, const float* detail) {
  const bool earlier = compare(sides_[0], line);
  const bool later = compare(sides_[1], line);
  if (!earlier && !later) {
    return line_chroma;
  }
  blend_frames(
      line_chroma, detail,
      {{{sides_[0].chroma.data(), sides_[0].mismatch.data()}, {sides_[1].chroma.data(), sides_[1].mismatch.data()}}},
      chroma_.span());
  return chroma_.data();
}

}  // namespace cvbs
