#include "cvbs/sound/a2_decoder.hpp"

#include "cvbs/dsp/shapes.hpp"

namespace cvbs {
namespace {

constexpr std::size_t pilot_run = 256;
constexpr std::size_t identification_blocks = 15;
constexpr std::size_t stereo = 0;
constexpr std::size_t two_languages = 1;

Tuning second_carrier_of(Tuning tuning) {
  SoundCarriers& sound = tuning.sound;
  sound.am_offset_hz = sound.a2_offset_hz > 0 ? sound.a2_offset_hz : sound.am_offset_hz + a2::spacing_hz;
  return tuning;
}

}  // namespace

A2Decoder::A2Decoder(const Tuning& tuning, SoundTracks& tracks)
    : tracks_(tracks),
      from_second_carrier_([this](Block sound) { second_.push_back(std::move(sound)); }),
      second_carrier_(second_carrier_of(tuning), from_second_carrier_,
                      [this](std::span<const float> deviation, double rate_hz) { read_pilot(deviation, rate_hz); }),
      pilot_filter_(pilot_run) {}

void A2Decoder::push(const Block& block) { second_carrier_.push(block); }

void A2Decoder::finish() {
  second_carrier_.finish();
  send(0);
}

void A2Decoder::read_pilot(std::span<const float> deviation, double rate_hz) {
  constexpr double nominal_level = 0.025;  // ±2.5 kHz.
  constexpr double memory = 1.0 / 64;
  for (std::size_t i = 0; i < pilot_run && pilot_readings_ == 0; ++i) {
    const auto at = static_cast<double>(i);
    const std::complex<double> weight = 2 * (1 - phasor(at / pilot_run).real()) * phasor(a2::pilot_hz / rate_hz * at);
    pilot_filter_.re.data()[i] = static_cast<float>(weight.real() / pilot_run);
    pilot_filter_.im.data()[i] = static_cast<float>(weight.imag() / pilot_run);
  }
  for (; deviation.size() >= pilot_run; deviation = deviation.subspan(pilot_run)) {
    const double level =
        std::hypot(dot(pilot_filter_.re.span(), deviation.data()), dot(pilot_filter_.im.span(), deviation.data()));
    const double time_s = static_cast<double>(pilot_readings_++ * pilot_run) / rate_hz;
    pilot_level_ += memory * (level + 1e-9 - pilot_level_);
    for (const std::size_t mode : {stereo, two_languages}) {
      tones_[mode] += memory * ((level + 1e-9) * phasor(-a2::identification_hz[mode] * time_s) - tones_[mode]);
    }
  }
  // The pilot is modulated to a depth of a half.
  for (const std::size_t mode : {stereo, two_languages}) {
    const double depth = 2 * std::abs(tones_[mode]) / pilot_level_;
    is_identified_[mode] = pilot_level_ > 0.3 * nominal_level && depth > (is_identified_[mode] ? 0.2 : 0.33) &&
                           std::abs(tones_[mode]) > std::abs(tones_[1 - mode]);
  }
  send(identification_blocks);
}

void A2Decoder::send(std::size_t blocks_kept) {
  constexpr float fade_step = 1.0F / 256;
  for (; second_.size() > blocks_kept && !first_.empty(); first_.pop_front(), second_.pop_front()) {
    const Block& first = first_.front();
    const std::size_t count = std::min(first.size(), second_.front().size());
    WritableBlock pair(2 * count);
    WritableBlock other(count);
    for (std::size_t i = 0; i < count; ++i) {
      for (const std::size_t mode : {stereo, two_languages}) {
        parts_[mode] = std::clamp(parts_[mode] + (is_identified_[mode] ? fade_step : -fade_step), 0.0F, 1.0F);
      }
      // In stereo the first carrier has (L + R) / 2, and the second has R.
      const float mono = first.samples[i];
      const float difference = second_.front().samples[i] - mono;
      pair.samples[2 * i] = mono - parts_[stereo] * difference;
      pair.samples[2 * i + 1] = mono + parts_[stereo] * difference;
      other.samples[i] = mono + parts_[two_languages] * difference;
    }
    tracks_.write({{SoundKind::a2}, pair.finish(first.start_ns, first.end_ns)});
    if (is_identified_[two_languages] || tracks_.has(SoundKind::a2_second)) {
      tracks_.write({{SoundKind::a2_second, 1}, other.finish(first.start_ns, first.end_ns)});
    }
  }
}

}  // namespace cvbs
