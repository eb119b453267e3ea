#include "cvbs/tape/sync_mender.hpp"

#include <numeric>

#include "cvbs/dsp/kernels.hpp"
#include "cvbs/dsp/shapes.hpp"

namespace cvbs {
namespace {

// The lower half of the leading edge grows with the tip, so that its middle stays where it was.
constexpr Interval mended{0.03, 8.75};
constexpr Interval settled_porch{8.2, 9};
constexpr double half_edge_us = 0.4;
constexpr int remembered_lines = 128;
constexpr int lines_between_lessons = 16;

}  // namespace

SyncMender::SyncMender(const StreamFormat& format)
    : format_(format), mean_(ceil_int(settled_porch.end_us * format.samples_per_us())), correction_(mean_) {}

void SyncMender::mend(std::span<float> line) {
  if (line.size() < mean_.size()) {
    return;
  }
  lines_ = lines_ == remembered_lines + lines_between_lessons ? remembered_lines + 1 : lines_ + 1;
  const float weight = 1.0F / static_cast<float>(std::min(lines_, remembered_lines));
  scale(mean_.data(), 1 - weight, 0, mean_.span());
  add_scaled(line.data(), weight, mean_.span());
  if (lines_ < lines_between_lessons || lines_ % lines_between_lessons == 0) {
    learn();
  }
  add_scaled(correction_.data(), 1, line.first(correction_.size()));
}

void SyncMender::learn() {
  const auto sample_at = [&](double us) { return round_int(us * format_.samples_per_us()); };
  const std::span<const float> mean = mean_.span();
  const std::span<const float> settled = mean.subspan(sample_at(settled_porch.start_us));
  const double blanking = std::reduce(settled.begin(), settled.end(), 0.0) / static_cast<double>(settled.size());
  const double tip = blanking + format_.scan().sync_level;
  const auto edge = std::find_if(mean.begin() + sample_at(3), mean.begin() + sample_at(6.5),
                                 [&](float value) { return value > (tip + blanking) / 2; }) -
                    mean.begin();
  const std::int64_t before = edge - sample_at(half_edge_us);
  const std::int64_t after = edge + sample_at(half_edge_us);
  for (std::int64_t i = 0; i < std::ssize(mean); ++i) {
    const double across = std::clamp(static_cast<double>(i - before) / static_cast<double>(after - before), 0.0, 1.0);
    const double error = std::lerp(tip - mean[std::clamp(i, sample_at(half_edge_us), before)],
                                   blanking - mean[std::max(i, after)], across);
    correction_.data()[i] = static_cast<float>(
        error * smooth_pulse(static_cast<double>(i) / format_.samples_per_us(), mended.start_us, mended.end_us, 0.4));
  }
}

}  // namespace cvbs
