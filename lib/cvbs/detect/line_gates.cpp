#include "cvbs/detect/line_gates.hpp"

#include <numeric>

#include "cvbs/dsp/averages.hpp"
#include "cvbs/dsp/shapes.hpp"

namespace cvbs {
namespace {

float gate_mean(std::span<const float> samples) {
  float mean = 0;
  run_means(samples.data(), samples.size(), {&mean, 1});
  return mean;
}

/// A line that holds no numbers counts as 0.
template <class Reading>
double median_of_lines(int lines, const Reading& reading) {
  std::vector<double> values;
  for (int line = 0; line < lines; ++line) {
    const double value = reading(line);
    values.push_back(std::isfinite(value) ? value : 0);
  }
  return median(values);
}

}  // namespace

LineGates::LineGates(const SampleWindow& window, const PulseTrain& train)
    : window_(window),
      first_edge_(std::fmod(train.edge, train.period) + train.period),
      period_(train.period),
      samples_per_us_(train.period / 63.8) {}

std::int64_t LineGates::first_sample(int line, Interval gate) const {
  return round_int(first_edge_ + line * period_ + gate.start_us * samples_per_us_);
}

std::span<const float> LineGates::samples(int line, Interval gate) const {
  return window_.read(first_sample(line, gate), ceil_int(gate.length_us() * samples_per_us_));
}

double LineGates::level(Interval gate) const {
  return median_of_lines(lines, [&](int line) { return gate_mean(samples(line, gate)); });
}

double LineGates::lowest_level(Interval gate) const {
  constexpr int parts = 16;
  double lowest = HUGE_VAL;
  for (int part = 0; part < parts; ++part) {
    const double start_us = gate.start_us + gate.length_us() * part / parts;
    lowest = std::min(lowest, level({start_us, start_us + gate.length_us() / parts}));
  }
  return lowest;
}

double LineGates::scatter(Interval gate) const {
  return median_of_lines(lines, [&](int line) {
    const std::span<const float> all = samples(line, gate);
    const double mean = gate_mean(all);
    const auto power = [=](float sample) { return square(sample - mean); };
    return std::sqrt(std::transform_reduce(all.begin(), all.end(), 0.0, std::plus(), power) /
                     static_cast<double>(all.size()));
  });
}

std::vector<std::complex<double>> LineGates::tones(Interval gate, double hz) const {
  const double cycles = hz / 1e6 / samples_per_us_;
  std::vector<std::complex<double>> weights(samples(0, gate).size());
  const auto length = static_cast<double>(weights.size());
  for (std::size_t i = 0; i < weights.size(); ++i) {
    const auto at = static_cast<double>(i);
    weights[i] = 2 * (1 - phasor((at + 0.5) / length).real()) / length * phasor(-cycles * at);
  }
  std::vector<std::complex<double>> found;
  for (int line = 0; line < lines; ++line) {
    const std::span<const float> all = samples(line, gate);
    const double mean = gate_mean(all);
    const auto weighed = [=](float sample, std::complex<double> weight) { return (sample - mean) * weight; };
    found.push_back(
        std::transform_reduce(all.begin(), all.end(), weights.begin(), std::complex<double>(), std::plus(), weighed) *
        phasor(-cycles * static_cast<double>(first_sample(line, gate))));
  }
  return found;
}

double LineGates::median_size(std::span<const std::complex<double>> tones) {
  return median_of_lines(static_cast<int>(tones.size()), [&](int line) { return std::abs(tones[line]); });
}

}  // namespace cvbs
