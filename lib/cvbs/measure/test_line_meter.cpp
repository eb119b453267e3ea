#include "cvbs/measure/test_line_meter.hpp"

#include "cvbs/colour/colour_system.hpp"
#include "cvbs/dsp/test_line_probe.hpp"

namespace cvbs {
namespace {

// The 2T pulse is read in steps of T/4, out to 11 T on each side.
constexpr int steps_per_t = 4;
constexpr int pulse_reach = 11 * steps_per_t;

/// The K-rating graticule: lobes may reach 4 K at 2 T from the pulse, 2 K at 4 T, and K from 8 T on.
double allowed_lobe(double t) { return t < 4 ? 6 - t : std::max(1.0, 3 - t / 4); }

double spread(const std::vector<double>& values) { return std::ranges::max(values) - std::ranges::min(values); }

}  // namespace

TestLineMeter::TestLineMeter(const StreamFormat& format, const TestLineSettings& settings, Output& output)
    : FrameStage(format),
      settings_(settings),
      output_(output),
      test_(format.scan().tri_level ? nullptr : &test_lines_of(format.scan())),
      span_(LineSpan::covering(*format.standard, {8, format.scan().line_us()}, 0)),
      interpolator_({.taps = 32, .phase_bits = 8, .cutoff = 0.5, .kaiser_beta = 4}),
      noise_(*format.standard),
      samples_(span_.count) {}

void TestLineMeter::take(const FrameView& frame) {
  const Standard& standard = *format().standard;
  for (int line = 1; line <= frame.lines() && test_ != nullptr; ++line) {
    const LineRecord& record = frame.record(line);
    if (!is_spare_line(standard.scan, line) || !record.is(LineRecord::sync_found)) {
      continue;
    }
    noise_.add(frame, line);
    std::copy_n(frame.read(line, span_), span_.count, samples_.begin());
    if (format().signal == Signal::y_c) {
      add_scaled(frame.read(line, span_, 1), 1, samples_);
    }
    const LineProbe probe{samples_, record.zero_h - static_cast<double>(frame.first_sample(line, span_)),
                          standard.samples_per_us()};
    if (!all_finite(samples_) || all_within(samples_, -10, 0.4F)) {
      continue;
    }
    if (!measure_staircase_line(
            probe, ColourSystem::of(format()).test_cycles_per_sample(record) * standard.samples_per_us())) {
      measure_multiburst(probe);
    }
  }
  const double start_ns = start_ns_.value_or(frame.block().start_ns);
  start_ns_ = start_ns;
  end_ns_ = frame.block().end_ns;
  if (end_ns_ - start_ns + standard.scan.frame_ns() / 2 >= static_cast<double>(settings_.interval_ns)) {
    drain();
  }
}

bool TestLineMeter::measure_staircase_line(const LineProbe& line, double subcarrier_mhz) {
  const TestLines& test = *test_;
  const std::optional<BarAndStaircase> found = find_bar_and_staircase(line, test);
  if (!found) {
    return false;
  }
  const auto& [base, height, treads] = *found;
  sums_.treads.add(treads);

  // The first and last microsecond of the bar are left out.
  std::vector<double> bar{height};
  constexpr int places = 8;
  for (int place = 0; place <= places; ++place) {
    bar.push_back(line.level(std::lerp(test.bar.start_us + 1.3, test.bar.end_us - 1.3, 1.0 * place / places), 0.6) -
                  base);
  }
  sums_.bar.add(bar);

  std::vector<std::complex<double>> chroma;
  for (std::size_t tread = 0; tread < 6; ++tread) {
    chroma.push_back(line.tone(tread_of(test, tread), subcarrier_mhz));
  }
  const std::complex<double> first = chroma.front();
  const bool modulated = std::abs(first) > 0.25 * TestLines::staircase_chroma_amplitude;
  for (std::complex<double>& tone : chroma) {
    tone *= std::conj(first);
  }
  if (modulated) {
    sums_.tread_chroma.add(chroma);
  }
  measure_pulses(line, base, subcarrier_mhz);
  return true;
}

void TestLineMeter::measure_pulses(const LineProbe& line, double base, double subcarrier_mhz) {
  const TestLines& test = *test_;
  const double peak_us = line.peak_us({test.pulse_us - 1.2, test.pulse_us + 1.2});
  const double step = test.pulse_width_us / 2 / steps_per_t * line.samples_per_us;
  std::array<float, 2 * pulse_reach + 1> shape{};
  interpolator_.resample(line.samples, {line.zero_h + peak_us * line.samples_per_us - pulse_reach * step, step}, shape,
                         {1, static_cast<float>(-base)});
  if (shape[pulse_reach] > 0.3F) {
    sums_.pulse.add({shape.begin(), shape.end()});
  }

  if (const std::optional<ModulatedPulse> pulse = measure_modulated_pulse(line, test, base, subcarrier_mhz)) {
    sums_.modulated_pulse.add({pulse->gain, pulse->delay_us});
  }
}

void TestLineMeter::measure_multiburst(const LineProbe& line) {
  const TestLines& test = *test_;
  const double pedestal = line.level(test.pedestal.end_us - 1, 1);
  const double flag = line.level(test.flag.centre_us(), 2) - pedestal;
  std::vector<double> amplitudes;
  for (std::size_t packet = 0; packet < test.packets.size(); ++packet) {
    amplitudes.push_back(std::abs(
        line.tone({test.packets[packet].start_us + 0.5, test.packets[packet].end_us - 0.5}, test.packet_mhz[packet])));
  }
  const bool found = std::abs(pedestal - TestLines::pedestal_level) < 0.2 && flag > 0.15 &&
                     std::min(amplitudes[0], amplitudes[1]) > 0.5 * test.packet_amplitude &&
                     std::abs(line.level(test.packets[0].start_us - 1, 1) - pedestal) < 0.15;
  if (!found) {
    return;
  }
  // The flag is as high as white in NTC-7, and as a packet in J.63.
  const double nominal = flag * (format().scan().lines == 525 ? test.packet_amplitude / 0.5 : 1);
  for (double& amplitude : amplitudes) {
    amplitude /= nominal;
  }
  sums_.packets.add(amplitudes);
}

void TestLineMeter::add_luma_readings(Reading& reading) const {
  if (const auto& bar = sums_.bar.total; !bar.empty()) {
    double departure = 0;
    for (const double level : bar) {
      departure = std::max(departure, std::abs(level - bar.front()));
    }
    reading.add("bar-amplitude", bar.front() / sums_.bar.count);
    reading.add("line-tilt", 100 * departure / bar.front());
  }
  if (const auto& pulse = sums_.pulse.total; !pulse.empty()) {
    double k = 0;
    for (int step = 2 * steps_per_t; step <= pulse_reach; ++step) {
      k = std::max(k, std::max(std::abs(pulse[pulse_reach - step]), std::abs(pulse[pulse_reach + step])) /
                          allowed_lobe(1.0 * step / steps_per_t));
    }
    reading.add("k-2t", 100 * k / pulse[pulse_reach]);
  }
  if (const auto& treads = sums_.treads.total; !treads.empty()) {
    std::vector<double> risers;
    for (std::size_t i = 1; i < treads.size(); ++i) {
      risers.push_back(treads[i] - treads[i - 1]);
    }
    reading.add("luma-nonlinearity", 100 * spread(risers) / std::ranges::max(risers));
  }
  if (std::vector<double> gains = sums_.packets.total; !gains.empty()) {
    for (double& gain : gains) {
      gain = 20 * std::log10(gain / sums_.packets.count + 1e-6);
    }
    reading.add("multiburst", std::move(gains));
    reading.add("multiburst-frequency", std::vector<double>(test_->packet_mhz.begin(), test_->packet_mhz.end()));
  }
}

void TestLineMeter::add_chroma_readings(Reading& reading) const {
  if (const auto& pulse = sums_.modulated_pulse; pulse.count > 0) {
    reading.add("chroma-gain", 100 * pulse.total[0] / pulse.count);
    reading.add("chroma-delay", 1e3 * pulse.total[1] / pulse.count);
  }
  if (sums_.tread_chroma.count == 0) {
    return;
  }
  std::vector<double> amplitudes;
  std::vector<double> phases;
  for (const std::complex<double>& tone : sums_.tread_chroma.total) {
    amplitudes.push_back(std::abs(tone));
    phases.push_back(360 * cycles_of(tone));
  }
  reading.add("differential-gain", 100 * spread(amplitudes) / amplitudes.front());
  reading.add("differential-phase", spread(phases));
}

void TestLineMeter::drain() {
  if (!start_ns_) {
    return;
  }
  Reading reading{*start_ns_, end_ns_, {}};
  add_luma_readings(reading);
  add_chroma_readings(reading);
  noise_.report(reading);
  sums_ = {};
  start_ns_.reset();
  output_.report(reading);
}

}  // namespace cvbs
