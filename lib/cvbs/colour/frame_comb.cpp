#include "cvbs/colour/frame_comb.hpp"

#include <numeric>
#include <utility>

#include "cvbs/colour/chroma_kernels.hpp"
#include "cvbs/colour/cotangent.hpp"

namespace cvbs {
namespace {

constexpr int block_samples = MotionSearch::block_samples;
constexpr float no_match = 1e3;
constexpr int lead = 8;  // For the coarse-luma and quadrature filters, one after the other.

}  // namespace

FrameComb::FrameComb(int distance, LineSpan span)
    : span_(span),
      distance_(distance),
      search_(span, distance_),
      difference_(block_samples),
      coarse_(block_samples),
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

bool FrameComb::compare_block(Side& side, int line, int offset, Motion motion) {
  const FrameView& own = own_->view();
  const FrameView& other = side.frame->view();
  const LineRecord& record = own.record(line);
  const LineRecord& other_record = other.record(line + motion.lines);
  if (other_record.burst_amplitude == 0 ||
      other_record.is(LineRecord::v_inverted) != record.is(LineRecord::v_inverted)) {
    return false;
  }

  const int count = std::min(block_samples, span_.count - offset);
  const std::span difference(difference_.data() - lead, count + 2 * lead);
  const double place = search_.fetch(own, other, line, offset - lead, motion, difference) + lead;
  const Carrier theta = rotation({other_record.phase_at(place), other_record.cycles_per_sample},
                                 own.carrier(line, own.first_sample(line, span_) + offset), false);
  const std::optional<Ramp> cotangent =
      cotangent_of_half(theta, count, record.is(LineRecord::burst_locked) ? 8 : largest_cotangent);
  if (!cotangent) {
    return false;
  }
  // Whatever else is in the difference is magnified as chroma is.
  const double gain = std::hypot(1, cotangent->start + cotangent->per_sample * static_cast<float>(count) / 2) / 2;

  subtract(own.read(line, {span_.offset + offset, count}) - lead, difference.data(), difference);
  coarse_luma(difference_.data() - lead / 2, coarse_.widened(lead / 2));
  subtract(difference_.data() - lead / 2, coarse_.data() - lead / 2, difference_.widened(lead / 2));
  const auto chroma = side.chroma.span().subspan(offset, count);
  oppose_chroma(zeros_.data(), difference_.data(), *cotangent, chroma);
  scale(chroma.data(), 0.5F, 0, chroma);
  scale(coarse_.data(), static_cast<float>(gain), 0, side.mismatch.span().subspan(offset, count));
  return true;
}

/// A block's motion may be that of only some of its lines, or a chance match where something has changed. It is kept
/// for a line only where it explains that line clearly better than standing still does.
bool FrameComb::compare_moved_or_still(Side& side, int line, int offset, Motion motion) {
  const bool compared = compare_block(side, line, offset, motion);
  if (motion.samples == 0 && motion.lines == 0) {
    return compared;
  }
  // The last block of a line is short, so it is judged by its first whole runs.
  const int runs = std::min(block_samples, span_.count - offset) / compared_samples;
  const float* here = own_->reduced(line, offset);
  const float* there = side.frame->reduced(line, offset);
  const float still =
      runs * compared_samples == block_samples
          ? block_difference(here, there, 0, 1)
          : std::transform_reduce(here, here + runs * compared_samples / SearchableFrame::reduction, there, 0.0F,
                                  std::plus(), [](float a, float b) { return std::abs(a - b); });
  const float moved = block_difference(coarse_.data(), zeros_.data(), compared_samples, runs);
  return (compared && still * SearchableFrame::reduction >= 2 * moved) || compare_block(side, line, offset, {});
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
    const int count = std::min(block_samples, span_.count - offset);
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
