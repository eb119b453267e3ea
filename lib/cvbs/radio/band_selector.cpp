#include "cvbs/radio/band_selector.hpp"

#include "cvbs/dsp/fir.hpp"
#include "cvbs/dsp/shapes.hpp"

namespace cvbs {

BandSelector::BandSelector(const Design& design)
    : design_(design),
      reach_(static_cast<int>(round_int(design.reach_s * design.rate_hz))),
      ways_(std::size_t{1} * design.channels * design.decimation,
            Row(design.outputs + 2 * reach_ / design.decimation + 1)) {}

void BandSelector::tune(const std::function<std::complex<double>(double hz)>& gain) {
  bool has_pairs = design_.channels == 1;
  const ComplexFir filter({reach_, reach_}, [&](double cycles) {
    const std::complex<double> value = gain(cycles * design_.rate_hz);
    has_pairs = has_pairs && value.imag() == 0;
    return value;
  });
  const auto samples_at = [&](int tap) { return ways_[tap % design_.decimation].data() + tap / design_.decimation; };
  pairs_.clear();
  for (int tap = 0; has_pairs && tap <= reach_; ++tap) {
    pairs_.push_back(
        {samples_at(tap), samples_at(2 * reach_ - tap), filter.weights()[tap] * (tap == reach_ ? 0.5F : 1.0F)});
  }
  terms_.clear();
  gain_at_0_hz_ = 0;
  // Way by way, so that each stays in the cache while it is read.
  for (std::size_t way = 0; way < ways_.size(); ++way) {
    const std::complex<float> axis = way % design_.channels == 0 ? std::complex(1.0F, 0.0F) : std::complex(0.0F, 1.0F);
    const float* samples = ways_[way].data();
    for (std::size_t tap = way / design_.channels; tap < filter.weights().size(); tap += design_.decimation) {
      terms_.push_back({samples++, axis * filter.weights()[tap]});
    }
  }
  for (const std::complex<float> weight : filter.weights()) {
    gain_at_0_hz_ += weight;
  }
  constexpr std::size_t most_direct_terms = 100;  // For each sample. The transforms cost about as much.
  fast_.reset();
  if (design_.channels == 2 && terms_.size() > most_direct_terms * design_.decimation) {
    fast_.emplace(filter.weights());
  }
}

void BandSelector::select(const float* first, ComplexRow& out) {
  const float* start = first - std::ptrdiff_t{1} * reach_ * design_.channels;
  const std::complex<float> offset(-spike_ * gain_at_0_hz_);
  if (fast_ && out.re.size() * design_.decimation >= fast_->hop()) {
    return fast_->apply(start, design_.decimation, offset, out.out());
  }
  const std::size_t count = ways_.front().size();
  if (ways_.size() == 4) {
    deal_four(start, count, {ways_[0].data(), ways_[1].data(), ways_[2].data(), ways_[3].data()});
  } else if (ways_.size() == 3) {
    deal_three(start, count, {ways_[0].data(), ways_[1].data(), ways_[2].data()});
  } else {
    for (int way = 0; way < std::ssize(ways_); ++way) {
      pick_channel({start, count * ways_.size()}, static_cast<int>(ways_.size()), way, ways_[way].span());
    }
  }
  if (!pairs_.empty() && spike_ == 0.0) {
    weigh_pairs(pairs_, out.out());
  } else {
    weigh_rows(terms_, offset, out.out());
  }
}

void BandSelector::means(std::span<float> out) const {
  const float weight = 1.0F / static_cast<float>(ways_.size());
  scale(ways_.front().data() + reach_ / design_.decimation, weight, 0, out);
  for (const Row& way : std::span(ways_).subspan(1)) {
    add_scaled(way.data() + reach_ / design_.decimation, weight, out);
  }
}

double BandSelector::means_lead_s() const {
  return ((design_.decimation - 1) / 2.0 - reach_ % design_.decimation) / design_.rate_hz;
}

}  // namespace cvbs
