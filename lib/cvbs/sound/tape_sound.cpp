#include "cvbs/sound/tape_sound.hpp"

#include "cvbs/dsp/shapes.hpp"
#include "cvbs/radio/radio_kernels.hpp"

namespace cvbs {
namespace {

constexpr std::size_t tape_sound_step = 2048;
constexpr std::size_t tape_sound_span = tape_sound_step + 2 * ClickRemover::lead;
constexpr double tape_sound_band_hz = 450e3;

double filter_reach_s(const TapeSoundFormat& format) { return 2.6 / format.reach_hz; }

std::vector<BandSelector> selectors_for(const TapeSoundFormat& format, int channel, double rate_hz, int decimation) {
  const std::array<double, 2>& carriers = format.carrier_hz[channel];
  std::vector<BandSelector> selectors;
  for (const double carrier_hz : std::span(carriers).first(carriers[0] == carriers[1] ? 1 : 2)) {
    selectors.emplace_back(BandSelector::Design{rate_hz, 1, decimation, filter_reach_s(format), tape_sound_span + 1})
        .tune([&](double hz) {
          return smooth_step(0.9 * format.reach_hz - std::abs(hz - carrier_hz), 0.3 * format.reach_hz);
        });
  }
  return selectors;
}

}  // namespace

TapeSound::TapeSound(const TapeSoundFormat& format, double rate_hz, Output& output)
    : format_(format),
      output_(output),
      decimation_(static_cast<int>(rate_hz / tape_sound_band_hz)),
      rate_hz_(rate_hz / decimation_),
      channels_{{{selectors_for(format, 0, rate_hz, decimation_)}, {selectors_for(format, 1, rate_hz, decimation_)}}},
      feed_(tape_sound_step * decimation_, channels_[0].heads[0].margin() + (ClickRemover::lead + 1) * decimation_, 1),
      resampler_(2, rate_hz_, 384, 22e3),
      clicks_(tape_sound_span, static_cast<int>(ceil_int(0.8 * filter_reach_s(format) * rate_hz_))),
      rf_(tape_sound_span + 1),
      sizes_(tape_sound_span),
      values_(sizes_),
      other_sizes_(sizes_),
      other_values_(sizes_),
      lead_(sizes_) {}

void TapeSound::push(const Block& block) {
  origin_ns_ = origin_ns_.value_or(block.start_ns);
  feed_.push(block.samples, [this](const float* first, std::size_t count) { take(first, count); });
}

void TapeSound::finish() {
  feed_.finish([this](const float* first, std::size_t count) { take(first, count); });
  resampler_.close();
  send();
}

bool TapeSound::discriminate_channel(int index, const float* first) {
  const auto read_head = [&](std::size_t head, Row& sizes, Row& values) {
    channels_[index].heads[head].select(first - (ClickRemover::lead + 1) * decimation_, rf_);
    magnitudes(rf_.in() + 1, sizes.span());
    discriminate(rf_.in() + 1, wrap_cycles(format_.carrier_hz[index][head] / rate_hz_), values.span());
  };
  read_head(0, sizes_, values_);
  if (channels_[index].heads.size() > 1) {
    // The head that is reading has the stronger carrier. The other's is the next track's.
    read_head(1, other_sizes_, other_values_);
    copy_samples(other_sizes_.span(), lead_.data());
    add_scaled(sizes_.data(), -1, lead_.span());
    cross_fade(lead_.data(), 0, 1e-9F, other_values_.data(), values_.span());
    cross_fade(lead_.data(), 0, 1e-9F, other_sizes_.data(), sizes_.span());
  }
  scale(values_.data(), static_cast<float>(rate_hz_ / format_.reference_hz[index]), 0, values_.span());

  // Noise has a mean square of 1.27 times its squared mean, and a carrier's is near 1. It is judged in quarters, since
  // two heads differ in level.
  constexpr std::size_t part = tape_sound_step / 4;
  int steady = 0;
  for (std::size_t start = ClickRemover::lead; start < ClickRemover::lead + tape_sound_step; start += part) {
    float size = 0;
    run_means(sizes_.data() + start, part, {&size, 1});
    steady += dot(sizes_.span().subspan(start, part), sizes_.data() + start) / part < 1.1 * square(size) ? 1 : 0;
  }
  return steady >= 3;
}

/// Muting is at once, so that no noise reaches the expander. The sound comes back over half a millisecond.
void TapeSound::hold(int index, bool is_there, std::size_t count) {
  Channel& channel = channels_[index];
  std::vector<float>& held = resampler_.held(index);
  const std::span<float> own = values_.span().subspan(ClickRemover::lead, count);
  const float fade = 1.0F / 256;
  const float last = held.back();
  for (std::size_t i = 0; i < own.size() && (channel.volume < 1 || !is_there); ++i) {
    channel.volume = std::clamp(channel.volume + (is_there ? fade : -fade), 0.0F, 1.0F);
    own[i] = channel.volume * (is_there ? own[i] : last);
  }
  held.insert(held.end(), own.begin(), own.end());
}

void TapeSound::take(const float* first, std::size_t count) {
  for (const int index : {0, 1}) {
    const bool is_there = discriminate_channel(index, first);
    for (const std::size_t place : is_there ? clicks_.mend(values_) : std::vector<std::size_t>()) {
      const auto sample = static_cast<double>(taken_) + static_cast<double>(place - ClickRemover::lead);
      clicks_ns_.push_back(origin_ns_.value_or(0) + 1e9 * sample / rate_hz_);
    }
    hold(index, is_there, count / decimation_);
  }
  taken_ += static_cast<std::int64_t>(count) / decimation_;
  std::ranges::sort(clicks_ns_);
  constexpr std::size_t most_clicks = 4096;  // For a caller that never takes them.
  clicks_ns_.resize(std::min(clicks_ns_.size(), most_clicks));
  send();
}

void TapeSound::send() {
  const std::span<float> both = resampler_.resample();
  if (both.empty()) {
    return;
  }
  const std::span<float> left = both.first(both.size() / 2);
  const std::span<float> right = both.last(left.size());
  channels_[0].expander.expand(left);
  channels_[1].expander.expand(right);
  if (format_.is_sum_and_difference) {
    add_scaled(right.data(), 1, left);
    scale(right.data(), -2, 0, right);
    add_scaled(left.data(), 1, right);
  }
  limit(-1, 1, both);
  output_.write(resampler_.block_of(both, origin_ns_.value_or(0)));
}

}  // namespace cvbs
