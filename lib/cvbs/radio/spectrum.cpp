#include "cvbs/radio/spectrum.hpp"

#include <kiss_fft.h>

#include <numeric>
#include <utility>

#include "cvbs/dsp/averages.hpp"
#include "cvbs/dsp/shapes.hpp"

namespace cvbs {
namespace {

constexpr std::ptrdiff_t line_reach = 3;  // The window spreads a tone over so many bins on each side.

/// KissFFT's tables and the window, for one length.
struct FourierPlan {
  explicit FourierPlan(int bins) : window(bins) {
    std::size_t size = 0;
    kiss_fft_alloc(bins, 0, nullptr, &size);
    memory.resize(size / sizeof(std::max_align_t) + 1);
    tables = kiss_fft_alloc(bins, 0, memory.data(), &size);
    for (int i = 0; i < bins; ++i) {
      // Blackman's, with an rms of 1.
      const double cycles = (i + 0.5) / bins;
      window[i] = static_cast<float>((0.42 - 0.5 * phasor(cycles).real() + 0.08 * phasor(2 * cycles).real()) / 0.552);
    }
  }

  std::vector<std::max_align_t> memory;
  kiss_fft_cfg tables = nullptr;
  std::vector<float> window;
};

}  // namespace

Spectrum::Spectrum(std::span<const float> samples, int channels, int bins, int pieces) : powers_(bins) {
  const FourierPlan plan(bins);
  const std::ptrdiff_t count = std::ssize(samples) / channels;
  const std::ptrdiff_t used = std::min<std::ptrdiff_t>(pieces, count / bins);
  std::vector<kiss_fft_cpx> in(bins);
  std::vector<kiss_fft_cpx> out(bins);
  for (std::ptrdiff_t piece = 0; piece < used; ++piece) {
    const float* first = &samples[piece * (count / used) * channels];
    for (int i = 0; i < bins; ++i, first += channels) {
      in[i] = {plan.window[i] * first[0], channels == 2 ? plan.window[i] * first[1] : 0};
    }
    kiss_fft(plan.tables, in.data(), out.data());
    for (int i = 0; i < bins; ++i) {
      powers_[(i + bins / 2) % bins] +=
          (square(out[i].r) + square(out[i].i)) / square(bins) / static_cast<double>(used);
    }
  }
}

std::ptrdiff_t Spectrum::bin_at(double cycles) const {
  return std::clamp<std::ptrdiff_t>(round_int((cycles + 0.5) / resolution()), 0, std::ssize(powers_));
}

double Spectrum::power(double from, double to) const {
  return std::reduce(powers_.begin() + bin_at(std::min(from, to)), powers_.begin() + bin_at(std::max(from, to)));
}

double Spectrum::unpredictable_power() const {
  const double logs = std::transform_reduce(powers_.begin(), powers_.end(), 0.0, std::plus(),
                                            [](double power) { return std::log(power + 1e-300); });
  return std::exp(logs * resolution()) / resolution();
}

double Spectrum::floor(double from, double to) const {
  std::vector<double> powers = powers_;
  return quantile<double>(powers, 0.25) * static_cast<double>(std::abs(bin_at(to) - bin_at(from)));
}

double Spectrum::median(double from, double to) const {
  double left = power(from, to) / 2;
  std::ptrdiff_t bin = bin_at(from);
  for (; bin + 1 < bin_at(to) && left > powers_[bin]; ++bin) {
    left -= powers_[bin];
  }
  return cycles_at(static_cast<double>(bin));
}

std::vector<double> Spectrum::lines(std::size_t most, double least_part) const {
  std::vector<double> found;
  std::vector<double> left = powers_;
  while (found.size() < most) {
    const std::ptrdiff_t peak = std::ranges::max_element(left) - left.begin();
    double sum = 0;
    double moment = 0;
    for (std::ptrdiff_t bin = std::max<std::ptrdiff_t>(peak - line_reach, 0);
         bin <= std::min(peak + line_reach, std::ssize(left) - 1); ++bin) {
      sum += left[bin];
      moment += static_cast<double>(bin) * std::exchange(left[bin], 0);
    }
    if (!(sum > least_part * total())) {
      break;
    }
    found.push_back(cycles_at(moment / sum));
  }
  return found;
}

double Spectrum::one_sided_part() const {
  const std::ptrdiff_t centre = std::ssize(powers_) / 2;
  double all = 0;
  double one_sided = 0;
  for (std::ptrdiff_t bin = line_reach + 1; bin < centre; ++bin) {
    const auto [weaker, stronger] = std::minmax(powers_[centre - bin], powers_[centre + bin]);
    all += weaker + stronger;
    one_sided += stronger > 10 * weaker ? stronger : 0;
  }
  return all > 0 ? one_sided / all : 0;
}

}  // namespace cvbs
