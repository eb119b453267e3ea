#include "cvbs/lock/level_meter.hpp"

#include "cvbs/colour/colour_system.hpp"
#include "cvbs/lock/reference_levels.hpp"
#include "cvbs/standard/test_lines.hpp"

namespace cvbs {
namespace {

// The probes keep clear of the line's ends, where a source with set-up may still be at blanking.
constexpr double first_probe_us = 13.2;
constexpr double probe_us = 2;
constexpr int blank_top_lines = 4;  // Likewise at the top of the picture.

constexpr double edge_window_us = 1.8;  // It ends inside the front porch.

/// ∫ x′(t) w(t) exp(−j2πft) dt, by parts, so that the gate is blind to the blanking level.
std::array<Gate, 2> edge_gates_for(const StreamFormat& format) {
  const double length = edge_window_us * format.samples_per_us();
  const double cycles = LevelMeter::edge_mhz / format.samples_per_us();
  const double edge_sigma_us = format.scan().sync_rise_us / 2.56;
  const double nominal = std::exp(-square(radians_per_cycle * LevelMeter::edge_mhz * edge_sigma_us) / 2) * sinc(cycles);
  const auto weight = [=](double x) {
    const auto windowed = [=](double t) {
      return smooth_pulse(t, -0.375 * length, 0.375 * length, 0.25 * length) * phasor(-cycles * t);
    };
    return (windowed(x + 0.5) - windowed(x - 0.5)) / nominal;
  };
  return {Gate(length + 4, [&](double x) { return weight(x).real(); }),
          Gate(length + 4, [&](double x) { return weight(x).imag(); })};
}

std::array<Gate, 2> chroma_gates_for(const StreamFormat& format) {
  const double length = probe_us * format.samples_per_us();
  const double cycles = format.standard->subcarrier_hz / format.rate.value();
  // The same raised cosine as luma's, so that a probe across an edge mixes two legal colours into a legal one.
  const auto weight = [=](double x) {
    return 4 / length * smooth_pulse(x, -length / 4, length / 4, length / 2) * phasor(cycles * x);
  };
  return {Gate(length, [&](double x) { return weight(x).imag(); }),
          Gate(length, [&](double x) { return weight(x).real(); })};
}

BurstOrigin origin_of(const SyncLine& line, const ColourLine& colour) {
  if (line.progressive) {
    return BurstOrigin::computer;
  }
  return colour.line_locked ? BurstOrigin::studio : BurstOrigin::deck;
}

}  // namespace

LevelMeter::LevelMeter(const StreamFormat& format)
    : format_(format),
      has_quadrature_colour_(format.has_subcarrier() && ColourSystem::of(format).amplitude_is_saturation()),
      luma_gate_(Gate::mean(probe_us * format.samples_per_us(), probe_us / 2 * format.samples_per_us())),
      chroma_gates_(chroma_gates_for(format)),
      edge_gates_(edge_gates_for(format)) {}

std::complex<double> LevelMeter::edge_of(const SampleWindow& window, const SyncLine& line) const {
  const double edge = line.pulse.edge;
  const std::complex<double> spectrum(edge_gates_[0].at(window, edge), edge_gates_[1].at(window, edge));
  const double late_us = (edge - static_cast<double>(round_int(edge))) / format_.samples_per_us();
  return spectrum * phasor(edge_mhz * late_us) / line.levels.height;
}

PictureProbes LevelMeter::probe(const SampleWindow& window, const SyncLine& line, const ColourLine& colour) {
  const double per_us = line.period / format_.scan().line_us();
  const std::int64_t origin = round_int(line.position);
  const std::size_t count = ceil_int(line.period) + luma_gate_.reach();
  const auto along = [&](const Gate& gate, int channel, std::span<float> out) {
    gate.along(window.read(origin, count, channel).data(), first_probe_us * per_us, probe_us * per_us, out);
  };
  PictureProbes probes;
  along(luma_gate_, 0, probes.luma);
  const auto gain = static_cast<float>(sync_gain(line));
  scale(probes.luma.data(), gain, -gain * line.pulse.blanking, probes.luma);
  if (!has_quadrature_colour_ || colour.amplitude == 0) {
    return probes;
  }

  std::array<std::array<float, PictureProbes::count>, 2> parts{};
  along(chroma_gates_[0], format_.chroma_channel(), parts[0]);
  along(chroma_gates_[1], format_.chroma_channel(), parts[1]);
  const double control = format_.standard->burst_amplitude / colour.amplitude;
  for (std::size_t i = 0; i < PictureProbes::count; ++i) {
    const auto sample =
        static_cast<double>(origin + round_int((first_probe_us + probe_us * static_cast<double>(i)) * per_us));
    const double cycles = colour.phase.cycles + colour.cycles_per_sample * (sample - colour.phase.position);
    const std::complex<double> uv = control * std::complex<double>(parts[0][i], parts[1][i]) * phasor(-cycles);
    probes.chroma[i] = colour.phase.v_inverted ? std::conj(uv) : uv;
  }
  return probes;
}

LevelSample LevelMeter::measure(const SampleWindow& window, const PulseMeter& meter, const SyncLine& line,
                                const ColourLine& colour, bool is_placed) {
  const Scan& scan = format_.scan();
  const double gain = sync_gain(line);
  LevelSample sample{
      .sync = line.levels.height,
      .burst = colour.amplitude,
      .blanking = line.pulse.blanking,
      .porch = line.levels.porch,
      .origin = origin_of(line, colour),
      .probe_noise = gain * std::hypot(line.levels.noise * luma_gate_.noise_gain(), meter.porch_sigma(line.levels))};
  // The last line of a stream may be cut short. A source without a porch has no levels but those of its picture.
  if (scan.tri_level || !window.covers(line.position - line.period / 8, line.position + line.period) ||
      line.levels.porch == PorchKind::missing) {
    return sample;
  }
  if (const std::complex<double> edge = edge_of(window, line); !line.pulse.smeared && std::abs(edge) < 10) {
    sample.edge = edge;
  }
  if (is_placed && scan.is_steady_picture(line.number) && scan.is_picture_line(line.number - blank_top_lines)) {
    if (const PictureProbes probes = probe(window, line, colour); all_within(probes.luma, -100, 100)) {
      sample.picture = probes;
    }
  } else if (is_placed && is_spare_line(scan, line.number)) {
    const std::int64_t origin = round_int(line.position);
    line_.resize(floor_int(line.period));
    scale(window.read(origin, line_.size()).data(), static_cast<float>(gain),
          static_cast<float>(-gain * line.pulse.blanking), line_);
    if (all_within(line_, -100, 100)) {
      const LineProbe probe{line_, line.position - static_cast<double>(origin), line.period / scan.line_us()};
      sample.reference = find_reference_level(probe, line.number, *format_.standard);
    }
  }
  return sample;
}

}  // namespace cvbs
