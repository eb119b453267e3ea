#include "cvbs/sound/analogue_sound.hpp"

#include <fmt/core.h>

#include <numeric>

#include "cvbs/dsp/shapes.hpp"

namespace cvbs {
namespace {

constexpr std::size_t sound_step = 1024;
constexpr double sound_band_rate_hz = 384e3;
constexpr double full_deviation_level = 0.5;
constexpr double cx_rated_level = 0.4 * full_deviation_level;

bool has_am_sound(const Tuning& tuning) { return analogue_format_of(tuning).kind == SoundKind::am; }

/// Systems M and N have their sound at 4.5 MHz, with ±25 kHz and 75 µs. The others have ±50 kHz and 50 µs.
bool is_system_m(const Tuning& tuning) { return tuning.sound.am_offset_hz < 5e6; }

double sound_deviation_hz(const Tuning& tuning) {
  return tuning.sound.on_disc ? 100e3 : is_system_m(tuning) ? 25e3 : 50e3;
}

}  // namespace

AnalogueSound::AnalogueSound(const Tuning& tuning, Output& output, DeviationListener on_deviation)
    : tuning_(tuning),
      output_(output),
      on_deviation_(std::move(on_deviation)),
      decimation_(static_cast<int>(tuning.rate_hz / sound_band_rate_hz)),
      rate_hz_(tuning.rate_hz / decimation_),
      channels_(tuning.sound.on_disc && !tuning.sound.ac3 ? 2 : 1,
                {BandSelector({tuning.rate_hz, tuning.channels, decimation_, 20e-6, sound_step + 1})}),
      feed_(sound_step * decimation_, channels_.front().selector.margin() + decimation_, tuning.channels),
      resampler_(analogue_format_of(tuning).channels, rate_hz_, 256, tuning.sound.on_disc ? 22e3 : 16.5e3),
      rf_(sound_step + 1),
      sizes_(sound_step),
      values_(sound_step) {
  tune();
}

void AnalogueSound::tune() {
  for (std::size_t i = 0; i < channels_.size(); ++i) {
    const double carrier_hz = tuning_.sound.on_disc ? DiscFormat::of(tuning_.lines).sound_hz[i]
                                                    : tuning_.carrier_hz + tuning_.side() * tuning_.sound.am_offset_hz;
    // Carson's rule, and the filter's own edge.
    const double reach_hz = sound_deviation_hz(tuning_) + 75e3;
    channels_[i].carrier_hz = carrier_hz;
    channels_[i].selector.tune([&](double hz) { return pass_band(hz - carrier_hz, -reach_hz, reach_hz); });
  }
}

void AnalogueSound::follow(const Tuning& tuning) {
  tuning_.disc_sound = tuning.disc_sound;
  if (std::abs(tuning.carrier_hz - tuning_.carrier_hz) > 10e3) {
    tuning_.carrier_hz = tuning.carrier_hz;
    const double before_hz = channels_.front().carrier_hz;
    tune();
    const double moved =
        (channels_.front().carrier_hz - before_hz) / sound_deviation_hz(tuning_) * full_deviation_level;
    channels_.front().offset -= has_am_sound(tuning_) ? 0 : moved;
  }
}

void AnalogueSound::push(const Block& block) {
  origin_ns_ = origin_ns_.value_or(block.start_ns);
  feed_.push(block.samples, [this](const float* first, std::size_t count) { take(first, count); });
}

void AnalogueSound::finish() {
  feed_.finish([this](const float* first, std::size_t count) { take(first, count); });
  resampler_.close();
  send();
}

void AnalogueSound::demodulate(Channel& channel, const float* first, std::vector<float>& out) {
  channel.selector.select(first - std::ptrdiff_t{1} * decimation_ * tuning_.channels, rf_);
  magnitudes(rf_.in() + 1, sizes_.span());
  float size = 0;
  run_means(sizes_.data(), sound_step, {&size, 1});
  // Noise, or a disc's digital sound, has a mean square of 1.27 times its squared mean. A carrier's is near 1.
  const bool is_there =
      dot(sizes_.span(), sizes_.data()) / sound_step < (has_am_sound(tuning_) ? 2 : 1.14) * square(size);
  if (has_am_sound(tuning_)) {
    // The offset is then the carrier itself.
    copy_samples(sizes_.span(), values_.data());
  } else {
    discriminate(rf_.in() + 1, wrap_cycles(channel.carrier_hz / rate_hz_), values_.span());
    scale(values_.data(),
          static_cast<float>(tuning_.side() * full_deviation_level * rate_hz_ / sound_deviation_hz(tuning_)), 0,
          values_.span());
  }
  note_presence(channel, is_there);
  if (!is_there) {
    std::ranges::fill(values_.span(), static_cast<float>(channel.offset));
  }
  if (on_deviation_) {
    on_deviation_(values_.span(), rate_hz_);
  }
  if (steps_ == 0) {
    channel.offset =
        std::reduce(values_.data() + sound_step / 4, values_.data() + sound_step, 0.0) / (0.75 * sound_step);
  }
  const double de_emphasis =
      has_am_sound(tuning_) ? 1 : -std::expm1(-1 / (rate_hz_ * (is_system_m(tuning_) ? 75e-6 : 50e-6)));
  const double gain = has_am_sound(tuning_) ? full_deviation_level / std::max(channel.offset, 1e-30) : 1;
  const double high_pass = radians_per_cycle * 5 / rate_hz_;
  for (const float value : values_.span()) {
    channel.offset += (value - channel.offset) * high_pass;
    channel.emphasised += (gain * (value - channel.offset) - channel.emphasised) * de_emphasis;
    // Silence must not decay into the numbers that a processor is slow with.
    channel.emphasised = std::abs(channel.emphasised) < 1e-12 ? 0 : channel.emphasised;
    out.push_back(static_cast<float>(std::clamp(channel.emphasised, -1.0, 1.0)));
  }
}

void AnalogueSound::note_presence(Channel& channel, bool is_there) {
  constexpr int steps_to_believe = 8;
  const double step_s = sound_step / rate_hz_;
  if (is_there) {
    // Noise passes for a carrier now and then, but not several times running.
    const bool starts_again = channel.steps_heard < steps_to_believe && steps_ > channel.last_heard + 1;
    channel.steps_heard = starts_again ? 1 : std::min(channel.steps_heard + 1, steps_to_believe);
    channel.last_heard = steps_;
  } else if (channel.steps_heard == steps_to_believe &&
             static_cast<double>(steps_ - channel.last_heard) * step_s > 0.1 && !std::exchange(has_been_lost_, true)) {
    output_.doubt(fmt::format("the sound's carrier is lost at {:.2f} s; the sound is silent wherever it is missing",
                              origin_ns_.value_or(0) / 1e9 + static_cast<double>(channel.last_heard + 1) * step_s));
  }
}

void AnalogueSound::expand(std::span<float> left, std::span<float> right) {
  const bool apart = tuning_.disc_sound.bilingual;
  const bool is_on = tuning_.cx == Switch::on || (tuning_.cx == Switch::automatic && tuning_.disc_sound.cx);
  for (std::size_t i = 0; i < left.size() && is_on; ++i) {
    const double gain = cx_[0].gain(left[i] / cx_rated_level, apart ? 0 : right[i] / cx_rated_level);
    left[i] *= static_cast<float>(gain);
    right[i] *= static_cast<float>(apart ? cx_[1].gain(right[i] / cx_rated_level, 0) : gain);
  }
}

void AnalogueSound::take(const float* first, std::size_t count) {
  for (int index = 0; index < std::ssize(channels_); ++index) {
    std::vector<float>& held = resampler_.held(index);
    demodulate(channels_[index], first, held);
    held.resize(held.size() - (sound_step - count / decimation_));
  }
  if (tuning_.sound.ac3) {
    resampler_.held(1) = resampler_.held(0);
  }
  ++steps_;
  send();
}

void AnalogueSound::send() {
  const std::span<float> sound = resampler_.resample();
  if (sound.empty()) {
    return;
  }
  if (tuning_.sound.on_disc) {
    expand(sound.first(sound.size() / 2), sound.last(sound.size() / 2));
  }
  output_.write(resampler_.block_of(sound, origin_ns_.value_or(0)));
}

}  // namespace cvbs
