#include "cvbs/picture/chroma_aligner.hpp"

#include "cvbs/colour/colour_system.hpp"
#include "cvbs/dsp/change_detector.hpp"
#include "cvbs/dsp/test_line_probe.hpp"

namespace cvbs {
namespace {

constexpr double least_error_ns = 30;     // A good studio path stays within this, which is under half a pixel.
constexpr double largest_error_ns = 700;  // Any later, and the pulse would be leaving its gate.
constexpr double least_chroma_gain = 0.25;
constexpr int longest_absence_frames = 8;

/// Of the samples along the top of the bar.
double noise_on_bar(const LineProbe& line, const TestLines& test) {
  const Interval top{test.bar.centre_us() - 2.5, test.bar.centre_us() + 2.5};
  const double level = line.level(top.centre_us(), top.length_us());
  RunningMean power(1 << 20);
  line.each(top, [&](double /*us*/, double sample) { power.add(square(sample - level)); });
  return std::sqrt(power.value());
}

}  // namespace

ChromaAligner::ChromaAligner(const StreamFormat& format)
    : format_(format),
      listens_(format.has_subcarrier() && ColourSystem::of(format).amplitude_is_saturation()),
      span_(LineSpan::covering(*format.standard, {8, format.scan().line_us()}, 0)),
      samples_(span_.count) {}

bool ChromaAligner::measure(const LineProbe& line, double subcarrier_mhz) {
  const TestLines& test = test_lines_of(format_.scan());
  const std::optional<BarAndStaircase> bar = find_bar_and_staircase(line, test);
  const auto pulse = bar ? measure_modulated_pulse(line, test, bar->base, subcarrier_mhz) : std::nullopt;
  if (!pulse || !(pulse->gain > least_chroma_gain && std::abs(1e3 * pulse->delay_us) < largest_error_ns)) {
    return false;
  }
  // The delay is a first moment over an area. Over a gate of ±R µs, noise n leaves n × √(R³ × rate / 3) in the moment.
  const double area = 0.25 * pulse->gain * bar->height * test.modulated_pulse_width_us * line.samples_per_us;
  const double gate_us = test.modulated_pulse_width_us + 0.9;
  const double sigma_ns =
      1e3 * noise_on_bar(line, test) * std::sqrt(std::pow(gate_us, 3) * line.samples_per_us / 3) / area;
  const double lateness_ns = 1e3 * pulse->delay_us;
  const bool is_wild = lateness_ns_.count() > 0 && sigma_ns > least_error_ns + 3 * std::sqrt(variance_.value());
  if (!is_wild) {
    lateness_ns_.add(lateness_ns);
    variance_.add(square(sigma_ns));
  }
  return !is_wild;
}

void ChromaAligner::take(const FrameView& frame) {
  const Standard& standard = *format_.standard;
  ++frames_without_;
  for (int line = 1; line <= frame.lines() && listens_; ++line) {
    if (!is_spare_line(standard.scan, line) || !frame.has_colour(line) ||
        all_within({frame.read(line, span_), samples_.size()}, -10, 0.4F)) {
      continue;
    }
    std::copy_n(frame.read(line, span_), span_.count, samples_.begin());
    if (format_.signal == Signal::y_c) {
      add_scaled(frame.read(line, span_, 1), 1, samples_);
    }
    const LineRecord& record = frame.record(line);
    const LineProbe probe{samples_, record.zero_h - static_cast<double>(frame.first_sample(line, span_)),
                          standard.samples_per_us()};
    if (all_finite(samples_) && measure(probe, record.cycles_per_sample * standard.samples_per_us())) {
      frames_without_ = 0;
    }
  }
  if (frames_without_ > longest_absence_frames || !frame.block().metadata->has_signal()) {
    frames_without_ = 0;
    lateness_ns_.restart();
    variance_.restart();
  }
  const Tolerance as_none{least_error_ns, std::sqrt(variance_.value() / std::max(lateness_ns_.count(), 1))};
  // Once begun, the correction goes on until the error is half as large, so that it does not come and go.
  corrects_ = !as_none.admits((corrects_ ? 2 : 1) * lateness_ns_.value());
}

}  // namespace cvbs
