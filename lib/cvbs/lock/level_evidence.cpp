#include "cvbs/lock/level_evidence.hpp"

#include <utility>

namespace cvbs {
namespace {

constexpr double highest_luma = 7;  // White, where sync is crushed to 15%.
constexpr double luma_step = 0.002;
constexpr std::size_t most_references = 64;

constexpr double peak_share = 0.0015;  // Of the picture: more than dropouts have, and less than a line of titles.
constexpr double least_plateau_share = 0.008;
constexpr double highest_black = 0.5;  // The pedestal, where sync is crushed to 15%.

constexpr double gamut_margin = 0.05;     // EBU R 103 allows R, G and B this far below black.
constexpr double least_gamut_luma = 0.2;  // The −I and Q patches of colour bars are illegal at any gain.

/// How far the lowest of R, G and B lies below luma.
double gamut_depth(std::complex<float> uv) {
  const double blue = 1.772 * uv.real() / u_per_cb;
  const double red = 1.402 * uv.imag() / v_per_cr;
  return -std::min({blue, red, -(0.114 * blue + 0.299 * red) / 0.587});
}

/// The local peaks of the luma's distribution that stand clear of what lies on each side of them.
std::vector<Plateau> dark_plateaus_of(const Distribution& luma, double noise) {
  const double reach = std::max(0.007, 1.2 * noise);
  std::vector<Plateau> plateaus;
  for (int step = -20; step * luma_step < highest_black; ++step) {
    const double level = step * luma_step;
    const double share = luma.share_within(level, reach);
    const auto beside = [&](double distance) {
      return std::max(luma.share_within(level - distance, reach), luma.share_within(level + distance, reach));
    };
    if (share < least_plateau_share || share < beside(luma_step) || share < 1.6 * beside(2.5 * reach)) {
      continue;
    }
    const double middle = luma.quantile(luma.share_below(level - reach) + share / 2);
    plateaus.push_back({middle, share, luma.share_below(middle - 3 * reach)});
  }
  return plateaus;
}

}  // namespace

LevelEvidence::LevelEvidence(const StreamFormat& format)
    : standard_(format.standard),
      white_(format.white),
      luma_(-0.3, highest_luma, luma_step),
      least_legal_gain_(0, 2, 0.005) {}

void LevelEvidence::add(const LevelSample& sample) {
  ++lines_;
  origin_ = sample.origin;
  sync_.add(sample.sync);
  noise_.add(sample.probe_noise);
  if (sample.burst > 0) {
    burst_.add(sample.burst / standard_->burst_amplitude * -standard_->scan.sync_level / sample.sync);
  }
  if (sample.edge) {
    edge_.add(*sample.edge);
    edge_power_.add(std::norm(*sample.edge));
  }
  if (sample.reference && references_[sample.reference->witness].size() < most_references) {
    references_[sample.reference->witness].push_back(sample.reference->level);
  }
  if (!sample.picture) {
    return;
  }
  for (std::size_t i = 0; i < PictureProbes::count; ++i) {
    run_.luma[i] += sample.picture->luma[i] / run_lines;
    run_.chroma[i] += sample.picture->chroma[i] / float{run_lines};
  }
  if (++lines_in_run_ == run_lines) {
    count_run();
  }
}

void LevelEvidence::count_run() {
  const PictureProbes run = std::exchange(run_, {});
  lines_in_run_ = 0;
  // Chroma is set by the burst, so it is as uncertain as that is.
  const double sure_part = origin_ == BurstOrigin::studio ? 0.98 : 0.85;
  const double margin = gamut_margin + 2 * noise_.value();
  for (std::size_t i = 0; i < PictureProbes::count; ++i) {
    const double luma = run.luma[i];
    luma_.add(luma);
    const double depth = sure_part * gamut_depth(run.chroma[i]) - margin;
    least_legal_gain_.add(luma > least_gamut_luma ? depth / luma : 0);
  }
}

Testimony LevelEvidence::testimony() const {
  Testimony testimony{.origin = origin_,
                      .luma = Distribution(luma_),
                      .noise = noise_.value() / std::sqrt(run_lines),
                      .least_legal_gain = Distribution(least_legal_gain_)};
  // Noise can open the colour killer for a few lines.
  if (std::int64_t{4} * burst_.count() > std::min<std::int64_t>(lines_, memory)) {
    testimony.burst = burst_.value();
  }
  if (const double size = std::abs(edge_.value()); edge_.count() > 0 && size > 0) {
    // Noise also moves each measured edge, which blurs their mean by about its variance.
    const double variance = std::max(edge_power_.value() / square(size) - 1, 0.0) / 2;
    testimony.edge_lift = std::log(size);
    testimony.edge_sigma = std::hypot(std::sqrt(variance / edge_.count()), variance);
  }
  for (auto [witness, levels] : references_) {
    testimony.references.push_back({witness, median(levels)});
  }
  if (white_ > 0) {
    testimony.references.push_back({Witness::deviation, white_ * -standard_->scan.sync_level / sync_.value()});
  }
  if (!testimony.luma.empty()) {
    testimony.peak = std::max(testimony.luma.quantile(1 - peak_share) - 2 * testimony.noise, 0.05);
    testimony.dark_plateaus = dark_plateaus_of(testimony.luma, testimony.noise);
  }
  return testimony;
}

}  // namespace cvbs
