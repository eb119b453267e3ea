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
  const ComplexFir filter({reach_, reach_}, [&](double cycles) { return gain(cycles * design_.rate_hz); });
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
}

void BandSelector::select(const float* first, ComplexRow& out) {
  const float* start = first - std::ptrdiff_t{1} * reach_ * design_.channels;
  const std::size_t count = ways_.front().size();
  if (ways_.size() == 4) {
    deal_four(start, count, {ways_[0].data(), ways_[1].data(), ways_[2].data(), ways_[3].data()});
  } else {
    for (int way = 0; way < std::ssize(ways_); ++way) {
      pick_channel({start, count * ways_.size()}, static_cast<int>(ways_.size()), way, ways_[way].span());
    }
  }
  weigh_rows(terms_, std::complex<float>(-spike_ * gain_at_0_hz_), out.out());
}

}  // namespace cvbs
