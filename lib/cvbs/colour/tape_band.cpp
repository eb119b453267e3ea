#include "cvbs/colour/tape_band.hpp"

#include "cvbs/colour/chroma_kernels.hpp"
#include "cvbs/dsp/averages.hpp"

namespace cvbs {
namespace {

constexpr int upper_reach = 12;

/// A Hann-windowed band-pass with a gain of 1 at its centre. Frequencies are in cycles a sample.
std::vector<float> band_pass(int reach, double centre, double half_width) {
  std::vector<float> weights;
  double gain = 0;
  for (int tap = -reach; tap <= reach; ++tap) {
    const double low_pass =
        tap == 0 || half_width == 0 ? 1 : phasor(half_width * tap).imag() / (2 * std::numbers::pi * half_width * tap);
    const double wave = phasor(centre * tap).real();
    weights.push_back(static_cast<float>((1 + phasor(0.5 * tap / (reach + 1)).real()) * low_pass * wave));
    gain += weights.back() * wave;
  }
  scale(weights.data(), static_cast<float>(1 / gain), 0, weights);
  return weights;
}

}  // namespace

TapeBand::TapeBand(const Standard& standard, LineSpan span)
    : span_(span),
      sync_tip_{static_cast<int>(round_int(2.35 * standard.samples_per_us())) - 8, 16},
      chroma_filter_(band_pass(chroma_band_reach, 0.25, 0.85 / standard.samples_per_us())),
      coring_filter_(band_pass(chroma_band_reach, 0.25, 0.6 / standard.samples_per_us())),
      upper_filter_(band_pass(upper_reach, 0.25 + 1.55 / standard.samples_per_us(), 0)),
      filtered_(span.count),
      cored_(filtered_) {}

float TapeBand::power(std::span<const float> filter, const FrameView& frame, int line, LineSpan span) {
  const auto band = filtered_.span().first(span.count / widest_vector * widest_vector);
  convolve(filter, frame.read(line, span) - filter.size() / 2, 1, 0, band);
  return dot(band, band.data()) / static_cast<float>(band.size());
}

bool TapeBand::fits(const FrameView& frame) {
  const Scan& scan = frame.scan();
  // The last lines are left out, because the heads switch there.
  const int first = scan.first_picture_line[0] + 4;
  const int last = scan.last_picture_line[0] - 12;
  if (!frame.has_colour(last) || frame.record(last).is(LineRecord::burst_locked) ||
      frame.record(last).is(LineRecord::progressive)) {
    return false;
  }
  float noise = 0;
  std::vector<float> powers;
  std::vector<float> chroma_noise;
  for (int line = first; line <= last; line += 4) {
    noise += power(upper_filter_, frame, line, sync_tip_);
    chroma_noise.push_back(power(coring_filter_, frame, line, sync_tip_));
    powers.push_back(power(upper_filter_, frame, line, span_));
  }
  coring_level_ = 2 * std::sqrt(median(chroma_noise));
  const double limit = 3 * noise / static_cast<float>(powers.size()) + square(0.004);
  // One line in eight was looked at, and a dropout may have spoilt any of them. Not every one is marked.
  const auto spoilt = 2 + std::ssize(frame.block().metadata->damage) / 4;
  return std::ranges::count_if(powers, [&](float power) { return power > limit; }) <= spoilt;
}

const float* TapeBand::cored(Row& luma) {
  luma.repeat_ends();
  core_chroma_band(coring_filter_.data(), luma.data(), coring_level_, cored_.span());
  return cored_.data();
}

const float* TapeBand::narrowed(const float* chroma) {
  pass_chroma_band(chroma_filter_.data(), chroma, filtered_.span());
  return filtered_.data();
}

}  // namespace cvbs
