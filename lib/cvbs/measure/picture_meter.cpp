#include "cvbs/measure/picture_meter.hpp"

#include <numeric>

#include "cvbs/colour/colour_system.hpp"
#include "cvbs/dsp/averages.hpp"
#include "cvbs/dsp/kernels.hpp"
#include "cvbs/measure/level_kernels.hpp"

namespace cvbs {
namespace {

constexpr std::size_t block_cycles = 8;
constexpr int block_lines = 8;

/// Whole vectors of cycles in the middle of the line, clear of the edges of blanking.
LineSpan measured_span(const Standard& standard) {
  const LineSpan all = LineSpan::covering(standard, standard.scan.active(), standard.scan.tri_level ? -8 : -24);
  const int count = all.count / (4 * int{widest_vector}) * (4 * int{widest_vector});
  return {all.offset + (all.count - count) / 2, count};
}

}  // namespace

int count_dropouts(const LineMetadata& frame, const Standard& standard) {
  const Scan& scan = standard.scan;
  return static_cast<int>(std::ranges::count_if(frame.damage, [&](const DamagedSpan& span) {
    const int line = std::clamp(static_cast<int>(span.first / standard.line_samples()) + 1, 1, scan.lines);
    const bool may_be_tape = line > std::ssize(frame.lines) || !frame.lines[line - 1].is(LineRecord::burst_locked);
    return !(may_be_tape && scan.may_switch_heads(line));
  }));
}

PictureMeter::PictureMeter(const StreamFormat& format) : format_(format), span_(measured_span(*format.standard)) {}

PictureReadings PictureMeter::measure(const FrameView& frame) {
  const Scan& scan = format_.scan();
  const LineRecord& middle = frame.record(frame.lines() / 2);
  const float range = 1 - middle.setup(*format_.standard);
  const float black = middle.blanking_level() + 1 - range;
  // Luma as EBU R 103 allows it, and peaks a little beyond those of 100% bars.
  const LevelLimits limits{black - 0.05F * range, black + 1.05F * range, -0.38F, 1.38F};
  std::vector<float> sums(span_.count / 4);
  std::vector<float> blocks;
  std::array<std::vector<float>, 3> extremes;
  double illegal = 0;
  RunningMean missing(1 << 30);
  RunningMean burst(1 << 30);
  for (int line = 1, count = 0; line <= scan.lines; ++line) {
    if (!scan.is_steady_picture(line)) {
      continue;
    }
    missing.add(frame.record(line).is(LineRecord::sync_found) && frame.record(line).is(LineRecord::locked) ? 0 : 1);
    burst.add(frame.record(line).burst_amplitude);
    LineLevels levels;
    survey_levels(frame.read(line, span_), frame.read(line, span_, format_.chroma_channel()), limits, levels, sums);
    extremes[0].push_back(levels.lowest_luma);
    extremes[1].push_back(levels.highest_luma);
    extremes[2].push_back(levels.highest_chroma);
    illegal += levels.illegal;
    if (++count % block_lines == 0) {
      blocks.resize(blocks.size() + sums.size() / block_cycles);
      run_means(sums.data(), block_cycles, std::span(blocks).last(sums.size() / block_cycles));
      std::ranges::fill(sums, 0.0F);
    }
  }
  scale(blocks.data(), 1 / (block_lines * range), -black / range, blocks);

  PictureReadings readings{
      .sync_missing = missing.value(),
      .luma_mean = std::reduce(blocks.begin(), blocks.end(), 0.0) / static_cast<double>(blocks.size()),
      .luma_lowest = (quantile<float>(extremes[0], 0.02) - black) / range,
      .luma_highest = (quantile<float>(extremes[1], 0.98) - black) / range,
      .illegal = illegal / static_cast<double>(extremes[0].size() * sums.size()),
      .brightest_block = std::ranges::max(blocks),
      .dropouts = count_dropouts(*frame.block().metadata, *format_.standard)};
  if (ColourSystem::of(format_).amplitude_is_saturation()) {
    readings.chroma_highest = quantile<float>(extremes[2], 0.98) / range;
  }
  if (format_.has_subcarrier()) {
    readings.burst = burst.value() / format_.standard->burst_amplitude;
  }
  if (!last_blocks_.empty()) {
    add_scaled(blocks.data(), -1, last_blocks_);
    const auto [least, most] = std::ranges::minmax(last_blocks_);
    readings.motion = std::max(-least, most);
  }
  last_blocks_ = std::move(blocks);
  return readings;
}

}  // namespace cvbs
