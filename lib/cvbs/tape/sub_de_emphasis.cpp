#include "cvbs/tape/sub_de_emphasis.hpp"

#include "cvbs/dsp/shapes.hpp"
#include "cvbs/tape/tape_kernels.hpp"

namespace cvbs {
namespace {

constexpr int filter_count = 3;

FilterReach reach_of_one(double rate_hz) { return {static_cast<int>(ceil_int(4.5e-6 * rate_hz)), 4}; }

}  // namespace

SubDeEmphasis::SubDeEmphasis(const SubEmphasis* emphasis, const Scan& scan, double rate_hz)
    : emphasis_(emphasis), tip_to_white_(1 - scan.sync_level), each_(reach_of_one(rate_hz)), values_(0), smooth_(0) {
  if (emphasis == nullptr) {
    return;
  }
  const auto add_shelf = [&](double pole_hz, double gain) {
    filters_.emplace_back(each_, [&](double cycles) {
      const std::complex<double> s(0, cycles * rate_hz / pole_hz);
      const std::complex<double> response = (1.0 + gain * s) / (1.0 + s);
      // It must be real at half the rate, which no luma reaches.
      return std::complex(response.real(), response.imag() * smooth_step(0.42 - std::abs(cycles), 0.16));
    });
  };
  add_shelf(emphasis->shelf_pole_hz, emphasis->shelf_gain);
  for (const SubEmphasis::Limiter& limiter : emphasis->limiters) {
    add_shelf(limiter.corner_hz, 0);
  }
}

FilterReach SubDeEmphasis::reach(double rate_hz) {
  return {filter_count * reach_of_one(rate_hz).before, filter_count * reach_of_one(rate_hz).after};
}

std::span<const float> SubDeEmphasis::apply(std::span<const float> luma) {
  const auto after_filters = [&](auto samples, std::size_t count) {
    return samples.subspan(count * each_.before, luma.size() - count * (each_.before + each_.after));
  };
  if (emphasis_ == nullptr) {
    return after_filters(luma, filter_count);
  }
  if (values_.size() < luma.size()) {
    values_ = smooth_ = Row(luma.size());
  }
  filters_.front().apply(&luma[each_.before], after_filters(values_.span(), 1));
  for (std::size_t stage = 1; stage < filter_count; ++stage) {
    const std::span<float> values = after_filters(values_.span(), stage + 1);
    const SubEmphasis::Limiter& limiter = emphasis_->limiters[stage - 1];
    filters_[stage].apply(values.data(), smooth_.span().first(values.size()));
    subtract_limited(smooth_.data(), static_cast<float>(limiter.part), static_cast<float>(limiter.knee * tip_to_white_),
                     values);
  }
  return after_filters(values_.span(), filter_count);
}

}  // namespace cvbs
