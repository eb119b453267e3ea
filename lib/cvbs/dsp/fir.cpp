#include "cvbs/dsp/fir.hpp"

#include <numeric>

#include "cvbs/dsp/shapes.hpp"

namespace cvbs {
namespace {

std::vector<float> real_parts(const ComplexFir& filter) {
  std::vector<float> parts;
  for (const std::complex<float> weight : filter.weights()) {
    parts.push_back(weight.real());
  }
  return parts;
}

}  // namespace

ComplexFir::ComplexFir(FilterReach reach, const Response& response)
    : before_(reach.before), weights_(reach.before + 1 + reach.after) {
  const int frequencies = 4 * static_cast<int>(weights_.size());
  for (int index = 0; index < frequencies; ++index) {
    const double cycles = (index + 0.5) / frequencies - 0.5;
    const std::complex<double> gain = response(cycles) / static_cast<double>(frequencies);
    const std::complex<double> turn = phasor(-cycles);
    std::complex<double> term = gain * phasor(cycles * reach.before);
    for (std::size_t tap = 0; tap < weights_.size() && gain != 0.0; ++tap, term *= turn) {
      weights_[tap] += std::complex<float>(term);
    }
  }
  const double edge = std::min(reach.before, reach.after) + 1;
  for (int tap = -reach.before; tap <= reach.after; ++tap) {
    weights_[tap + before_] *=
        static_cast<float>(smooth_pulse(tap, edge / 3 - reach.before - 1, reach.after + 1 - edge / 3, 2 * edge / 3));
  }
}

Fir::Fir(int before, std::vector<float> weights, double gain) : before_(before), weights_(std::move(weights)) {
  scale(weights_.data(), static_cast<float>(gain / std::reduce(weights_.begin(), weights_.end(), 0.0)), 0, weights_);
}

Fir::Fir(FilterReach reach, const Response& response)
    : Fir(reach.before, real_parts(ComplexFir(reach, response)), response(0).real()) {}

Fir Fir::mean(int reach) {
  std::vector<float> weights;
  for (int tap = -reach; tap <= reach; ++tap) {
    weights.push_back(static_cast<float>(1 + phasor(0.5 * tap / (reach + 1)).real()));
  }
  return {reach, std::move(weights), 1};
}

}  // namespace cvbs
