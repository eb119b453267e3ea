#include "cvbs/radio/transmitter.hpp"

#include <fmt/core.h>

#include "cvbs/dsp/shapes.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs {
namespace {

constexpr std::size_t sending_step = 1 << 14;

void check_sendable(const StreamFormat& format, const TransmitterSettings& settings) {
  const StandardId id = format.standard->id;
  if (format.signal != Signal::composite || format.scan().tri_level || !has_carrier(settings.modulation)) {
    throw SettingsError("only composite video of 525 or 625 lines can be sent, as am, fm or laserdisc");
  }
  if (settings.modulation == Modulation::laserdisc &&
      (format.rate.value() < lowest_disc_rate_hz ||
       (id != StandardId::ntsc && id != StandardId::ntsc_j && id != StandardId::pal))) {
    throw SettingsError(fmt::format("a LaserDisc is ntsc or pal, and needs {:g} million samples a second or more",
                                    lowest_disc_rate_hz / 1e6));
  }
  const bool is_625 = format.scan().lines == 625;
  if (has_efm(settings.sound) &&
      (settings.modulation != Modulation::laserdisc || (settings.sound == SentSound::ac3 && is_625))) {
    throw SettingsError("efm and dts are a LaserDisc's sound, and ac-3 is an NTSC one's");
  }
  if ((has_nicam(settings.sound) || has_a2(settings.sound)) &&
      (settings.modulation != Modulation::am || format.standard->subcarrier_hz < 4e6 ||
       settings.carrier_hz + 7e6 > format.rate.value() / 2)) {
    throw SettingsError("nicam and a2 need pal or secam on am, with 7 MHz of the band above the carrier");
  }
  if (std::abs(settings.carrier_hz) >= format.rate.value() / 2) {
    throw SettingsError("the carrier must be within half the rate of the centre");
  }
}

}  // namespace

Transmitter::Transmitter(const StreamFormat& format, const TransmitterSettings& settings, SoundModulators digital_sound,
                         std::function<void(const Block&)> on_block)
    : standard_(*format.standard),
      settings_(settings),
      rate_hz_(format.rate.value()),
      on_block_(std::move(on_block)),
      digital_sound_(std::move(digital_sound)),
      line_clock_(format.scan(), rate_hz_),
      shaper_({rate_hz_, 1, 1, 4e-6, sending_step}),
      feed_(sending_step, shaper_.margin(), 1),
      signal_(sending_step),
      wave_(sending_step),
      hz_(sending_step) {
  check_sendable(format, settings);
  const int lines = standard_.scan.lines;
  shaper_.tune([&](double hz) -> std::complex<double> {
    // A running sum is half a sample early, and a little brighter than an integral.
    const std::complex<double> to_sum = sinc(hz / rate_hz_) * phasor(-hz / rate_hz_ / 2);
    switch (settings.modulation) {
      case Modulation::am:
        return pass_band(hz, -1.1e6, std::min(picture_limit_hz(), 0.49 * rate_hz_ - settings.carrier_hz));
      case Modulation::fm:
        return to_sum * (settings.emphasis ? link_emphasis(lines, hz) : 1) * pass_band(hz / rate_hz_, -0.47, 0.47);
      default:
        return to_sum * pass_band(std::abs(hz), 0, DiscFormat::of(lines).video_top_hz) /
               DiscFormat::of(lines).playback(hz);
    }
  });
}

double Transmitter::sound_offset_hz() const {
  if (settings_.sound == SentSound::nicam_i) {
    return 6e6;
  }
  if (standard_.colour == ColourId::secam) {
    return 6.5e6;
  }
  return standard_.subcarrier_hz < 4e6 ? 4.5e6 : 5.5e6;
}

double Transmitter::picture_limit_hz() const {
  return std::min(sound_offset_hz(), has_nicam(settings_.sound) ? 5.7e6 : HUGE_VAL) - 0.25e6;
}

void Transmitter::push(const Block& block) {
  origin_ns_ = origin_ns_.value_or(block.start_ns);
  feed_.push(block.samples, [this](const float* first, std::size_t count) { take(first, count); });
}

void Transmitter::finish() {
  feed_.finish([this](const float* first, std::size_t count) { take(first, count); });
}

void Transmitter::oscillate(double& phase_cycles) {
  for (float& value : hz_.span()) {
    phase_cycles += value / rate_hz_;
    value = static_cast<float>(wrap_cycles(phase_cycles));
  }
  phase_cycles = wrap_cycles(phase_cycles);
  phasors(hz_.data(), wave_.out());
}

void Transmitter::add_fm_sound(int channel, double carrier_hz, float amplitude, const std::vector<Tone>& tones) {
  std::ranges::fill(hz_.span(), static_cast<float>(carrier_hz));
  for (const auto& [hz, deviation_hz] : tones) {
    std::ranges::fill(wave_.re.span(), 1.0F);
    std::ranges::fill(wave_.im.span(), 0.0F);
    shift_frequency(wave_.in(), {hz / rate_hz_ * static_cast<double>(sent_), hz / rate_hz_}, wave_.out());
    add_scaled(wave_.im.data(), static_cast<float>(deviation_hz), hz_.span());
  }
  oscillate(phases_cycles_[channel]);
  add_scaled(wave_.re.data(), amplitude, signal_.re.span());
  add_scaled(wave_.im.data(), amplitude, signal_.im.span());
}

/// The first carrier is 13 dB down, and a second is 20 dB down.
void Transmitter::add_broadcast_sound() {
  const double first_hz = sound_offset_hz();
  const double deviation_hz = first_hz < 5e6 ? 12.5e3 : 25e3;
  const auto [left_hz, right_hz] = test_tones_hz;
  if (settings_.sound == SentSound::a2) {
    add_fm_sound(0, first_hz, 0.22F, {{left_hz, deviation_hz / 2}, {right_hz, deviation_hz / 2}});
  } else if (settings_.carrier_hz + first_hz < 0.49 * rate_hz_) {
    add_fm_sound(0, first_hz, 0.22F, {{left_hz, deviation_hz}});
  }
  if (has_a2(settings_.sound)) {
    const double tone_hz = a2::identification_hz[settings_.sound == SentSound::a2 ? 0 : 1];
    add_fm_sound(
        1, first_hz + a2::spacing_hz, 0.1F,
        {{right_hz, deviation_hz}, {a2::pilot_hz, 2500}, {a2::pilot_hz - tone_hz, 625}, {a2::pilot_hz + tone_hz, 625}});
  }
  for (const std::unique_ptr<SoundModulator>& modulator : digital_sound_) {
    modulator->add_to(signal_, static_cast<double>(sent_) / rate_hz_, 1 / rate_hz_);
  }
}

void Transmitter::add_disc_sound(const float* video) {
  const DiscFormat& disc = DiscFormat::of(standard_.scan.lines);
  const bool has_room = disc.sound_hz[0] > 2e6 || !has_efm(settings_.sound);
  for (int channel = 0; has_room && channel < (settings_.sound == SentSound::ac3 ? 1 : 2); ++channel) {
    add_fm_sound(channel, disc.sound_hz[channel], 0.05F, {{test_tones_hz[channel], 50e3}});
  }
  if (!digital_sound_.empty()) {
    const auto [start_s, step_s] = line_clock_.next({video, sending_step});
    for (const std::unique_ptr<SoundModulator>& modulator : digital_sound_) {
      modulator->add_to(signal_, start_s, step_s);
    }
  }
}

/// Sync is at 100% of the carrier and white at 15% (ITU-R BT.470).
void Transmitter::modulate_amplitude() {
  const float depth = 0.85F / (1 - standard_.scan.sync_level);
  scale(signal_.re.data(), -depth, 0.15F + depth, signal_.re.span());
  scale(signal_.im.data(), -depth, 0, signal_.im.span());
  add_broadcast_sound();
  const double cycles = settings_.carrier_hz / rate_hz_;
  shift_frequency(signal_.in(), {cycles * static_cast<double>(sent_), cycles}, signal_.out());
}

void Transmitter::modulate_frequency(double blanking_hz, double white_hz) {
  scale(signal_.re.data(), static_cast<float>(white_hz - blanking_hz), static_cast<float>(blanking_hz), hz_.span());
  oscillate(phases_cycles_[2]);
  std::swap(signal_, wave_);
}

/// It is 6/7 of sync's height from peak to peak, and goes through the emphasis with the rest.
void Transmitter::add_pilot(const float* video, double pilot_hz) {
  const double amplitude = 3.0 / 7 * -standard_.scan.sync_level / std::abs(DiscFormat::of(625).playback(pilot_hz));
  const auto inside = static_cast<std::ptrdiff_t>(0.5e-6 * rate_hz_);
  for (std::ptrdiff_t i = 0; i < std::ssize(hz_.span()); ++i) {
    if (std::max({video[i - inside], video[i], video[i + inside]}) < 0.85F * standard_.scan.sync_level) {
      signal_.re.data()[i] +=
          static_cast<float>(amplitude * phasor(pilot_hz / rate_hz_ * static_cast<double>(sent_ + i)).real());
    }
  }
}

void Transmitter::take(const float* first, std::size_t count) {
  shaper_.select(first, signal_);
  if (settings_.modulation == Modulation::am) {
    modulate_amplitude();
  } else if (settings_.modulation == Modulation::fm) {
    modulate_frequency(settings_.carrier_hz,
                       settings_.carrier_hz + settings_.deviation_hz / (1 - standard_.scan.sync_level));
  } else {
    const DiscFormat& disc = DiscFormat::of(standard_.scan.lines);
    if (disc.pilot_hz > 0) {
      add_pilot(first, disc.pilot_hz);
    }
    modulate_frequency(disc.blanking_hz, disc.white_hz);
    add_disc_sound(first);
  }
  const int channels = is_radio(settings_.modulation) ? 2 : 1;
  WritableBlock writable(count * channels);
  for (int channel = 0; channel < channels; ++channel) {
    put_channel((channel == 0 ? signal_.re : signal_.im).span().first(count), channels, channel, writable.samples);
  }
  if (settings_.carrier_noise > 0) {
    noise_.add_to(writable.samples, static_cast<float>(settings_.carrier_noise));
  }
  const auto time_ns = [&] { return origin_ns_.value_or(0) + 1e9 * static_cast<double>(sent_) / rate_hz_; };
  const double start_ns = time_ns();
  sent_ += static_cast<std::int64_t>(count);
  on_block_(writable.finish(start_ns, time_ns()));
}

}  // namespace cvbs
