#include "capture.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>
#include <random>

namespace cvbs::test {
namespace {

constexpr double turn = 2 * std::numbers::pi;
constexpr double join_us = 0.9;

/// Adds shapes with Gaussian edges to the samples of one line. Times are from 0H, at nominal speed.
class Brush {
 public:
  Brush(Capture& capture, const Line& line, double zero_h_us, double phase_cycles)
      : samples_(capture.samples),
        channels_(capture.format.channels()),
        zero_h_(zero_h_us * capture.format.samples_per_us()),
        per_us_(capture.format.samples_per_us() * line.length_us / system_of(capture.script.standard).line_us),
        first_(capture.index(zero_h_us - join_us) / channels_),
        end_(capture.index(zero_h_us + line.length_us + line.extra_us - join_us) / channels_),
        phase_cycles_(phase_cycles),
        cycles_per_sample_(line.cycles_per_us / capture.format.samples_per_us()) {}

  void level(int channel, double from_us, double to_us, double rise_us, double level) {
    wave(channel, from_us, to_us, rise_us, {0, level}, 0, 0);
  }
  /// u sin + v cos of the subcarrier.
  void chroma(int channel, double from_us, double to_us, double rise_us, std::complex<double> uv) {
    wave(channel, from_us, to_us, rise_us, uv, phase_cycles_, cycles_per_sample_);
  }
  void tone(const Mark& mark) {
    wave(0, mark.start_us, mark.end_us, 0.14, {0, mark.level}, 0, mark.tone_mhz / per_us_);
  }

 private:
  void wave(int channel, double from_us, double to_us, double rise_us, std::complex<double> uv, double phase_cycles,
            double cycles_per_sample) {
    const double spread = rise_us / 2.563 * std::numbers::sqrt2 * per_us_;
    const double from = zero_h_ + from_us * per_us_;
    const double to = zero_h_ + to_us * per_us_;
    const auto edge = [&](double x) { return x > 3 * spread ? 1 : std::erfc(-x / spread) / 2; };
    const std::ptrdiff_t first = std::max(first_, std::lround(from - 3 * spread));
    const std::ptrdiff_t end = uv == 0.0 ? first : std::min(end_, std::lround(to + 3 * spread) + 1);
    std::complex<double> value =
        uv * std::polar(1.0, turn * (phase_cycles + cycles_per_sample * (static_cast<double>(first) - zero_h_)));
    const std::complex<double> step = std::polar(1.0, turn * cycles_per_sample);
    for (std::ptrdiff_t i = first; i < end; ++i, value *= step) {
      const auto x = static_cast<double>(i);
      samples_[i * channels_ + channel] += static_cast<float>(value.imag() * (edge(x - from) + edge(to - x) - 1));
    }
  }

  std::span<float> samples_;
  int channels_;
  double zero_h_;
  double per_us_;
  std::ptrdiff_t first_;
  std::ptrdiff_t end_;
  double phase_cycles_;
  double cycles_per_sample_;
};

void draw_sync(Brush& brush, const System& system, Sync sync, double at_us, double depth, bool continues) {
  if (sync == Sync::none) {
    return;
  }
  if (system.lines == 1125) {
    constexpr double clock_us = 1 / 74.25;
    brush.level(0, at_us - 44 * clock_us, at_us, 0.054, -depth);
    brush.level(0, at_us, at_us + 44 * clock_us, 0.054, depth);
    brush.level(0, at_us + 132 * clock_us, at_us + 1012 * clock_us, 0.054, sync == Sync::broad ? -depth : 0);
    return;
  }
  const std::array widths_us{0.0, 4.7, 2.3, system.line_us / 2 - 4.7, system.line_us - 4.7, system.line_us + 2};
  brush.level(0, continues ? -2 : at_us, at_us + widths_us.at(static_cast<std::size_t>(sync)),
              system.lines == 525 ? 0.14 : 0.2, -depth);
}

void draw_picture(Brush& brush, const System& system, const Line& line, Signal signal) {
  const double rise_us = system.lines == 1125 ? 0.1 : 0.3;
  const double v_sign = line.v_inverted ? -1 : 1;
  const int chroma_channel = signal == Signal::y_c ? 1 : 0;
  if (line.luma > 0) {
    brush.level(0, 9.4, system.line_us - 1.5, 0.14, system.setup);
  }
  for (int bar = 0; bar < bar_count; ++bar) {
    const auto [y, cb, cr] = bar_colour(line.marked && bar == bar_count - 1 ? 0 : bar);
    const double from_us = bar_start_us(system, bar);
    const double to_us = bar_start_us(system, bar + 1);
    brush.level(0, from_us, to_us, rise_us, line.luma * y * (1 - system.setup));
    if (signal == Signal::y_pb_pr) {
      brush.level(1, from_us, to_us, 2 * rise_us, line.chroma * cb);
      brush.level(2, from_us, to_us, 2 * rise_us, line.chroma * cr);
    } else {
      const std::complex<double> uv{0.4921 * 1.772 * cb, v_sign * 0.8773 * 1.402 * cr};
      brush.chroma(chroma_channel, from_us, to_us, 2 * rise_us, line.chroma * (1 - system.setup) * uv);
    }
  }
  if (signal != Signal::y_pb_pr && system.burst_cycles > 0) {
    const double angle_cycles = (system.pal ? v_sign * 0.375 : 0.5) + line.burst_turn_cycles;
    brush.chroma(chroma_channel, system.burst_start_us,
                 system.burst_start_us + system.burst_cycles / system.subcarrier_mhz, 0.3,
                 std::polar(line.burst * system.sync_depth / 2, turn * angle_cycles));
  }
}

}  // namespace

std::array<double, 3> bar_colour(int bar) {
  if (bar == 0 || bar == bar_count - 1) {
    return {bar == 0 ? 1 : 0.5, 0, 0};
  }
  const double red = bar % 4 < 2 ? 0.75 : 0;
  const double green = bar < 4 ? 0.75 : 0;
  const double blue = bar % 2 == 0 ? 0.75 : 0;
  const double y = 0.299 * red + 0.587 * green + 0.114 * blue;
  return {y, (blue - y) / 1.772, (red - y) / 1.402};
}

double bar_start_us(const System& system, double bar) { return system.lines == 1125 ? 4 + 2.85 * bar : 12 + 6 * bar; }

Capture capture(const Script& script, double rate_hz, Signal signal) {
  const System system = system_of(script.standard);
  Capture made{
      {.standard = &standard_for(script.standard), .rate = rate_fraction(rate_hz), .signal = signal}, {}, script};
  double now_us = 10;
  for (const Line& line : script.lines) {
    made.zero_h_us.push_back(now_us);
    now_us += line.length_us + line.extra_us;
  }
  made.samples.resize(std::lround((now_us - join_us) * made.format.samples_per_us()) * made.format.channels());

  double phase_cycles = 0;
  for (std::size_t i = 0; i < script.lines.size(); ++i) {
    const Line& line = script.lines[i];
    phase_cycles = std::fmod(phase_cycles + line.turn_cycles, 1.0);
    Brush brush(made, line, made.zero_h_us[i], phase_cycles);
    const double depth = line.sync * system.sync_depth;
    draw_sync(brush, system, line.first_half, 0, depth, i > 0 && script.lines[i - 1].first_half == Sync::unserrated);
    draw_sync(brush, system, line.second_half, system.line_us / 2, depth, false);
    draw_picture(brush, system, line, signal);
    for (const Mark& mark : line.marks) {
      brush.tone(mark);
    }
    phase_cycles += line.cycles_per_us * (line.length_us + line.extra_us);
  }
  return made;
}

double Capture::length_us() const {
  return static_cast<double>(samples.size()) / format.channels() / format.samples_per_us();
}

std::ptrdiff_t Capture::index(double us) const {
  return std::clamp<std::ptrdiff_t>(std::lround(us * format.samples_per_us()) * format.channels(), 0,
                                    std::ssize(samples));
}

std::span<float> Capture::between(double from_us, double to_us) {
  return {samples.begin() + index(from_us), samples.begin() + index(to_us)};
}

std::vector<Block> Capture::blocks(const std::vector<int>& sizes, double start_ns) const {
  const std::size_t channels = format.channels();
  const auto time_ns = [&](std::size_t at) {
    return start_ns + static_cast<double>(at) / format.channels() * 1e9 / format.rate.value();
  };
  std::vector<Block> result;
  for (std::size_t at = 0; at < samples.size();) {
    const auto part =
        std::span(samples).subspan(at, std::min(sizes[result.size() % sizes.size()] * channels, samples.size() - at));
    const auto copy = std::make_shared<std::vector<float>>(part.begin(), part.end());
    result.push_back({copy, *copy, time_ns(at), time_ns(at + part.size()), nullptr});
    at += part.size();
  }
  return result;
}

std::vector<Block> Capture::coded_blocks(const std::vector<int>& sizes) const {
  std::vector<Block> result = blocks(sizes);
  if (format.channels() > 1 || format.live || format.timing != Timing::free || !all_within(samples, -8, 8)) {
    return result;
  }
  const RangeSurvey range = survey_range(samples, 0, 0);
  const float step = std::max({range.highest, -range.lowest, 1e-30F}) / 32767;
  for (Block& block : result) {
    const auto codes = std::make_shared<std::vector<std::int16_t>>(block.size());
    store_codes(block.samples, {1 / step, 0}, {-32767, 32767}, Word::s16, codes->data());
    const LazySpan lazy = lazy_words({Word::s16, {step, 0}}, codes, codes->data(), codes->size());
    block = {.start_ns = block.start_ns, .end_ns = block.end_ns, .lazy = lazy};
  }
  return result;
}

Capture& Capture::map(const std::function<double(double, double)>& change) {
  const double step_us = 1 / format.samples_per_us() / format.channels();
  double count = 0;
  for (float& sample : samples) {
    sample = static_cast<float>(change(sample, step_us * count++));
  }
  return *this;
}

Capture& Capture::noise(double rms, unsigned seed) {
  std::mt19937 random(seed);
  std::normal_distribution<float> normal(0, static_cast<float>(rms));
  for (float& sample : samples) {
    sample += normal(random);
  }
  return *this;
}

Capture& Capture::tone(double peak, double hz) {
  return map([=](double sample, double us) { return sample + peak * std::sin(turn * hz * us / 1e6); });
}

Capture& Capture::ghost(double part, double delay_us) {
  const std::ptrdiff_t delay = index(delay_us);
  for (std::ptrdiff_t i = std::ssize(samples) - 1; i >= delay; --i) {
    samples[i] = static_cast<float>((samples[i] + part * samples[i - delay]) / (1 + part));
  }
  return *this;
}

Capture& Capture::couple(double time_constant_ms) {
  const double leak = 1e3 / (time_constant_ms * format.rate.value());
  double charge = 0.3;
  return map([&](double sample, double /*us*/) {
    charge += leak * (sample - charge);
    return sample - charge;
  });
}

Capture& Capture::smear(std::size_t line, double height) {
  constexpr double time_constant_us = 0.8;
  constexpr double length_us = 1.6;
  const double start_us = zero_h_us.at(line + 1) - 1.45 - length_us;
  const auto risen = [&](double us) { return us > 0 ? -std::expm1(-us / time_constant_us) : 0; };
  for (std::ptrdiff_t i = index(start_us); i < index(start_us + 14); ++i) {
    const double us = static_cast<double>(i) / format.samples_per_us() - start_us;
    samples[i] += static_cast<float>(height * (risen(us) - risen(us - length_us)));
  }
  return *this;
}

SampleWindow Capture::window() const {
  SampleWindow all(format);
  all.append(blocks({1 << 30}).at(0));
  all.close();
  return all;
}

Capture& Capture::fill(double from_us, double to_us, float level) {
  std::ranges::fill(between(from_us, to_us), level);
  return *this;
}

Capture& Capture::snow(double from_us, double to_us, double rms) {
  std::mt19937 random(static_cast<unsigned>(from_us));
  std::normal_distribution<float> normal(0.2F, static_cast<float>(rms));
  std::ranges::generate(between(from_us, to_us), [&] { return normal(random); });
  return *this;
}

Capture& Capture::cut(double from_us, double to_us) {
  const double before_us = length_us();
  samples.erase(samples.begin() + index(from_us), samples.begin() + index(to_us));
  for (double& us : zero_h_us) {
    us -= us >= to_us ? before_us - length_us() : 0;
  }
  return *this;
}

}  // namespace cvbs::test
