#include "cvbs/colour/line_comb.hpp"

#include <limits>

#include "cvbs/colour/cotangent.hpp"

namespace cvbs {
namespace {

bool can_be_combed_with(const FrameView& frame, int line) {
  if (!frame.has_colour(line) || frame.scan().has_data(line)) {
    return false;
  }
  const double start = frame.record(line).zero_h;
  const double end = line < frame.lines() ? frame.record(line + 1).zero_h : std::numeric_limits<double>::infinity();
  return std::ranges::none_of(frame.block().metadata->damage,
                              [&](const DamagedSpan& span) { return span.first >= start && span.first < end; });
}

/// The line `step` away if it is picture, with colour and no damage, else the one on the other side, else the line
/// itself.
int coloured_neighbour(const FrameView& frame, int line, int step) {
  if (can_be_combed_with(frame, line + step)) {
    return line + step;
  }
  return can_be_combed_with(frame, line - step) ? line - step : line;
}

/// The sample of line `other` that is as far from its 0H as the span's first is from that of `line`.
std::int64_t matching_sample(const FrameView& frame, int line, int other, LineSpan span) {
  return frame.first_sample(line, span) + round_int(frame.record(other).zero_h - frame.record(line).zero_h);
}

bool differ_in_v(const FrameView& frame, int line, int other) {
  return frame.record(line).is(LineRecord::v_inverted) != frame.record(other).is(LineRecord::v_inverted);
}

/// The θ that takes the chroma of line `other` to the carrier of `line`.
Carrier rotation_from(const FrameView& frame, int line, int other, LineSpan span) {
  return rotation(frame.carrier(other, matching_sample(frame, line, other, span)),
                  frame.carrier(line, frame.first_sample(line, span)), differ_in_v(frame, line, other));
}

}  // namespace

LineComb::LineComb(const Standard& standard, bool v_switch, LineSpan span)
    : pal_(v_switch),
      factors_(v_switch ? pal_factors : ntsc_factors),
      span_(span),
      line_samples_(static_cast<std::size_t>(standard.line_samples())),
      difference_(span.count),
      swung_(span.count),
      mean_(span.count),
      smooth_(span.count),
      chroma_(span.count),
      luma_(span.count) {
  const Row cycles(cycles_in(span.count));
  with_above_ = {0, cycles, cycles};
  detail_ = edge_ = cycles;
  split_.assign(pal_ ? 5 : 3, {0, chroma_, chroma_, chroma_, with_above_, 0, chroma_, chroma_});
  turned_.fill(split_.front());
  far_ = turned_;
}

void LineComb::forget() {
  for (SplitLine& split : split_) {
    split.line = 0;
  }
  far_[0].line = far_[1].line = 0;
}

LineComb::SplitLine& LineComb::bands_of(const FrameView& frame, int line) {
  const bool is_far = std::abs(line - line_) > std::ssize(split_) / 2;
  SplitLine& split = is_far ? far_[line > line_ ? 1 : 0] : split_[line % split_.size()];
  if (split.line != line) {
    split.line = line;
    split.with_below.other = split.opposed_to = 0;
    split_bands(frame.read(line, span_), span_.count, line_samples_,
                {split.low.data(), split.wide.data(), split.narrow.data()});
  }
  return split;
}

[[gnu::always_inline]] inline std::pair<BandView, Carrier> LineComb::neighbour(const FrameView& frame, int line,
                                                                               int other) {
  const std::int64_t shift = matching_sample(frame, line, other, span_) - frame.first_sample(other, span_);
  const SplitLine& split = bands_of(frame, other);
  return {{split.low.data() + shift, split.wide.data() + shift, split.narrow.data() + shift},
          rotation_from(frame, line, other, span_)};
}

[[gnu::always_inline]] inline BandView LineComb::opposed(const FrameView& frame, int line, int other, SplitLine& turned,
                                                         float& luma_leak) {
  if (const SplitLine& split = bands_of(frame, other); split.opposed_to == line) {
    return {split.low.data(), split.opposed_wide.data(), split.opposed_narrow.data()};
  }
  const auto [bands, theta] = neighbour(frame, line, other);
  if (are_opposite(theta)) {
    return bands;
  }

  if (const std::optional<Ramp> cotangent = cotangent_of_half(theta, span_.count)) {
    // The next line to be combed with this one will want the same done the other way round.
    SplitLine& own = bands_of(frame, line);
    const bool is_mutual = other == line + (pal_ ? 2 : 1) && !differ_in_v(frame, line, other) &&
                           bands.low == bands_of(frame, other).low.data();
    own.opposed_to = is_mutual ? other : own.opposed_to;
    oppose_chroma(own.wide.data(), bands.wide, *cotangent, turned.wide.span(),
                  is_mutual ? own.opposed_wide.data() : nullptr);
    oppose_chroma(own.narrow.data(), bands.narrow, *cotangent, turned.narrow.span(),
                  is_mutual ? own.opposed_narrow.data() : nullptr);
  } else {
    // Luma and chroma cannot be told apart, but turning the whole band still averages the noise.
    luma_leak = 1;
    oppose_bands(bands.wide, bands.narrow, theta, turned.wide.span(), turned.narrow.data());
  }
  return {bands.low, turned.wide.data(), turned.narrow.data()};
}

const float* LineComb::swung(const FrameView& frame, int line, int above, int below) {
  const auto [upper, upper_theta] = neighbour(frame, line, above);
  const auto [lower, lower_theta] = neighbour(frame, line, below);
  // The two lines have the same V switch. Once they are opposite, as at the standard's phases, one turn serves both.
  const Carrier theta = rotation(upper_theta, lower_theta, false);
  const bool opposite = are_opposite(theta);
  if (const std::optional<Ramp> cotangent = opposite ? Ramp{} : cotangent_of_half(theta, span_.count)) {
    if (!opposite) {
      oppose_chroma(upper.narrow, lower.narrow, *cotangent, swung_.span());
    }
    subtract(upper.narrow, opposite ? lower.narrow : swung_.data(), difference_.span());
    rotate_chroma(difference_.data(), upper_theta, 0.5F, nullptr, swung_.span());
  } else {
    rotate_chroma(upper.narrow, upper_theta, 0.5F, nullptr, swung_.span());
    rotate_chroma(lower.narrow, lower_theta, 0.5F, swung_.data(), swung_.span());
  }
  return swung_.data();
}

int LineComb::partner(const FrameView& frame, int line, int step) const {
  constexpr int most_steps = 4;
  const int nearest = coloured_neighbour(frame, line, step);
  if (frame.record(line).is(LineRecord::burst_locked) || nearest != line + step) {
    return nearest;
  }
  for (int other = nearest; std::abs(other - line) <= most_steps * std::abs(step) && can_be_combed_with(frame, other);
       other += step) {
    if (!differ_in_v(frame, line, other) && cotangent_of_half(rotation_from(frame, line, other, span_), span_.count)) {
      return other;
    }
  }
  return nearest;
}

bool LineComb::are_opposite(Carrier theta) const {
  constexpr double close_cycles = 0.002;
  const double off_at_start = wrap_cycles(theta.phase_cycles - 0.5);
  return std::abs(off_at_start) < close_cycles &&
         std::abs(off_at_start + theta.cycles_per_sample * span_.count) < close_cycles;
}

const float* LineComb::detail(const FrameView& frame, int line) {
  line_ = line;
  const SplitLine& own = bands_of(frame, line);
  subtract(own.wide.data(), own.narrow.data(), difference_.span());
  return difference_.data();
}

const float* LineComb::combed(const FrameView& frame, int line) {
  const int step = pal_ ? 2 : 1;
  line_ = line;
  const int above = partner(frame, line, -step);
  const int below = partner(frame, line, step);
  SplitLine& own = bands_of(frame, line);
  CombLines lines{.own = {own.low.data(), own.wide.data(), own.narrow.data()}, .factors = factors_};
  lines.above = opposed(frame, line, above, turned_[0], lines.luma_leak);
  lines.below = opposed(frame, line, below, turned_[1], lines.luma_leak);
  if (pal_) {
    lines.swung = swung(frame, line, coloured_neighbour(frame, line, -1), coloured_neighbour(frame, line, 1));
    smooth_chroma(lines, mean_.span(), smooth_.data());
    lines.smooth = smooth_.data();
    cycle_distances(mean_.data(), 1, lines.smooth, edge_.span());
  }

  const auto compare = [&](int other, const BandView& bands, Comparison& result) {
    result.other = other;
    cycle_distances(lines.own.wide, -1, bands.wide, result.left.span());
    cycle_distances(lines.own.low, 1, bands.low, result.step.span());
  };
  compare(below, lines.below, own.with_below);
  const Comparison* with_above = &bands_of(frame, above).with_below;
  if (with_above->other != line) {
    compare(above, lines.above, with_above_);
    with_above = &with_above_;
  }
  cycle_distances(lines.own.wide, 1, lines.own.narrow, detail_.span());
  blend_combs(lines,
              {with_above->left.data(), own.with_below.left.data(), with_above->step.data(), own.with_below.step.data(),
               detail_.data(), edge_.data()},
              chroma_.span(), luma_.data());
  return chroma_.data();
}

}  // namespace cvbs
