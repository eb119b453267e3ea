// A disc's digital sound with no picture, whose every sample is known.
#pragma once

#include <random>

#include "cvbs/dsp/shapes.hpp"
#include "cvbs/sound/efm_modulator.hpp"

namespace cvbs::test {

/// Seeded by the sample's number.
inline std::array<std::int16_t, 2> random_disc_sample(std::int64_t number) {
  std::uint64_t bits = static_cast<std::uint64_t>(number + 1) * 0x9E3779B97F4A7C15U;
  bits = (bits ^ bits >> 31U) * 0xD6E8FEB86659FD93U;
  return {static_cast<std::int16_t>(bits >> 48U), static_cast<std::int16_t>(bits >> 32U)};
}

inline EfmProgramme random_programme() {
  return {random_disc_sample, [](std::int64_t /*section*/) { return efm::SubcodeQ{.track = 1}; }};
}

/// It plays fast by `speed`, and wanders by `wow_s` at 30 Hz. A carrier of 1 at 8.5 MHz stands for the picture.
inline std::vector<float> rf_of(SoundModulator& sound, double rate_hz, double seconds, double speed = 1,
                                double wow_s = 0) {
  constexpr std::size_t step = 4096;
  const auto own_time = [&](std::size_t sample) {
    const double time_s = static_cast<double>(sample) / rate_hz;
    return speed * time_s + wow_s * phasor(30 * time_s).imag();
  };
  std::vector<float> rf;
  ComplexRow part(step);
  while (static_cast<double>(rf.size()) < seconds * rate_hz) {
    std::ranges::fill(part.re.span(), 1.0F);
    std::ranges::fill(part.im.span(), 0.0F);
    shift_frequency(part.in(),
                    {8.5e6 * own_time(rf.size()), 8.5e6 * (own_time(rf.size() + step) - own_time(rf.size())) / step},
                    part.out());
    sound.add_to(part, own_time(rf.size()), (own_time(rf.size() + step) - own_time(rf.size())) / step);
    rf.insert(rf.end(), part.re.data(), part.re.data() + step);
  }
  return rf;
}

/// Of interleaved samples that should be random_disc_sample() from about that number on: those that are not.
inline std::int64_t wrong_disc_samples(std::span<const float> sound, std::int64_t about) {
  std::int64_t fewest = std::ssize(sound);
  for (std::int64_t first = about - 12; first <= about + 12; ++first) {
    std::int64_t wrong = 0;
    for (std::int64_t i = 0; i < std::ssize(sound) / 2 && wrong < fewest; ++i) {
      const auto [left, right] = random_disc_sample(first + i);
      wrong += sound[2 * i] * 32768 != static_cast<float>(left) || sound[2 * i + 1] * 32768 != static_cast<float>(right)
                   ? 1
                   : 0;
    }
    fewest = std::min(fewest, wrong);
  }
  return fewest;
}

}  // namespace cvbs::test
