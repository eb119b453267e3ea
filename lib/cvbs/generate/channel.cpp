#include "cvbs/generate/channel.hpp"

#include "cvbs/colour/chroma_kernels.hpp"
#include "cvbs/generate/harmonic_kernel.hpp"
#include "cvbs/lock/genlock.hpp"

namespace cvbs {
namespace {

constexpr std::size_t span_samples = 128;  // Time base, hum and sag are straight lines over this many.
constexpr std::size_t block_spans = 256;
constexpr double head_switch_lines = 6.25;  // Before vertical sync (SMPTE 32M allows 5 to 8).

double uniform(std::mt19937& random) { return std::generate_canonical<double, 32>(random); }

}  // namespace

Channel::Channel(const StreamFormat& format, const ChannelSettings& settings, Output& output)
    : format_(format),
      settings_(settings),
      output_(output),
      rate_hz_(rate_fraction(settings.rate_hz).value()),
      window_(format),
      chroma_(StreamFormat::on_grid(*format.standard, Timing::locked)),
      source_(format, settings.seed),
      interpolator_(Interpolator::design_for(format.rate.value(), rate_hz_, video_band_hz(*format.standard))),
      remodulator_(format),
      noise_(Noise::Shape::gaussian, settings.seed),
      random_(settings.seed),
      channel_(span_samples),
      sine_(span_samples),
      cosine_(span_samples) {
  for (double& phase : wander_phases_) {
    phase = uniform(random_);
  }
}

void Channel::adjust(const ChannelSettings& settings) {
  const ChannelSettings started = std::exchange(settings_, settings);
  settings_.console = started.console;
  settings_.square_wave = started.square_wave;
}

double Channel::signal_s(double time_s) const {
  const auto wave = [&](double peak_ns, double hz, double phase) {
    return peak_ns == 0
               ? 0
               : 1e-9 * peak_ns *
                     (std::sin(radians_per_cycle * (hz * time_s + phase)) - std::sin(radians_per_cycle * phase));
  };
  return time_s * (1 + settings_.speed_error_ppm * 1e-6) + wave(settings_.wow_ns, settings_.wow_hz, wander_phases_[0]) +
         wave(settings_.flutter_ns, settings_.flutter_hz, wander_phases_[1]);
}

double Channel::heads_passed(double position) const {
  if (settings_.console) {
    return 0;
  }
  const double lines = position / format_.line_samples() + head_switch_lines - (format_.scan().vertical_line[0] - 1);
  return std::floor(2 * lines / format_.scan().lines);
}

/// Stretched tape gains `skew` through each field and loses it at the head switch.
double Channel::position_at(double time_s, double heads) const {
  const double played_s = signal_s(time_s);
  const double fields = 2 * played_s * format_.scan().frame_rate.value();
  return (played_s + 1e-9 * settings_.skew_ns * (fields - heads)) * format_.rate.value();
}

/// A colour-under deck puts its chroma on a crystal, whatever the lines do, at a new phase with each head. So
/// does a console, with no heads, through the lines that it sends.
Block Channel::steady_the_subcarrier(const Block& frame) {
  const FrameView view(frame, format_);
  const double grid_hz = format_.rate.value();
  const double speed = 1 + settings_.speed_error_ppm * 1e-6;
  LineMetadata wanted = *frame.metadata;
  for (LineRecord& record : wanted.lines) {
    double zero_h = static_cast<double>(window_.end()) + record.zero_h;
    if (settings_.console) {
      const int left_out = lines_left_out_before(format_.scan(), record.number);
      zero_h -= left_out * std::round(format_.line_samples());
      ColourSystem::of(format_).set_standard_carrier(record, *format_.standard, left_out);
      record.phase_cycles = static_cast<float>(wrap_cycles(zero_h / grid_hz * format_.standard->subcarrier_hz));
    }
    const double heads = heads_passed(zero_h);
    const auto lag_cycles = [&](double position) {
      double time_s = position / grid_hz / speed;
      for (int round = 0; round < 3; ++round) {
        time_s -= (position_at(time_s, heads) - position) / grid_hz / speed;
      }
      return (time_s - position / grid_hz) * format_.standard->subcarrier_hz;
    };
    const double length = format_.line_samples();
    const double early = lag_cycles(zero_h + 0.1 * length);
    const double slope = (lag_cycles(zero_h + 0.9 * length) - early) / (0.8 * length);
    record.phase_cycles =
        static_cast<float>(wrap_cycles(record.phase_cycles + early - slope * 0.1 * length + std::numbers::phi * heads));
    record.cycles_per_sample += static_cast<float>(slope);
  }
  return remodulator_.apply(view, std::move(wanted));
}

void Channel::push(const Block& frame) {
  if (window_.end() == 0) {
    origin_ns_ = frame.start_ns;
  }
  const bool on_crystal = (settings_.colour_under || settings_.console) && is_annotated_frame(frame, format_);
  const SourceModel::Sent sent = source_.send(on_crystal ? steady_the_subcarrier(frame) : frame, settings_);
  for (const Block& piece : sent.signal) {
    window_.append(piece);
  }
  for (const Block& piece : sent.chroma) {
    chroma_.append(piece);
  }
  run();
}

double Channel::output_ns(double frames_on) const {
  const double samples =
      static_cast<double>(window_.end()) + frames_on * static_cast<double>(format_.standard->frame_samples);
  return origin_ns_ + 1e9 * samples / format_.rate.value() / (1 + settings_.speed_error_ppm * 1e-6);
}

void Channel::finish() {
  window_.close();
  run();
}

void Channel::run() {
  const int channels = format_.channels();
  const auto time_s = [&](std::int64_t sample) { return static_cast<double>(sample) / rate_hz_; };
  for (bool more = true; more;) {
    WritableBlock writable(span_samples * block_spans * channels);
    const std::int64_t first = written_;
    for (std::size_t span = 0; span < block_spans && more; ++span) {
      const double heads = heads_passed(signal_s(time_s(written_)) * format_.rate.value());
      const double from = position_at(time_s(written_), heads);
      const double to = std::max(position_at(time_s(written_ + span_samples), heads), from + 1e-3);
      const double step = (to - from) / span_samples;
      const std::int64_t left = window_.reaches(to + interpolator_.reach() + 2 + (chroma_.end() > 0 ? 2 : 0))
                                    ? ceil_int((static_cast<double>(window_.end()) - from) / step)
                                    : 0;
      const auto samples = std::span(channel_).first(std::clamp<std::int64_t>(left, 0, span_samples));
      more = samples.size() == span_samples;
      for (int channel = 0; channel < channels && !samples.empty(); ++channel) {
        interpolator_.resample(window_, channel, from, from + step * static_cast<double>(samples.size()), samples);
        if (channel == format_.chroma_channel() && chroma_.end() > 0) {
          add_harmonic(from, from + step * static_cast<double>(samples.size()), samples);
        }
        impair(samples, channel);
        put_channel(samples, channels, channel, writable.samples.subspan((written_ - first) * channels));
      }
      written_ += std::ssize(samples);
      window_.release_before(floor_int(from - format_.line_samples()));
      chroma_.release_before(floor_int(from - format_.line_samples()));
    }
    if (written_ > first) {
      output_.write(writable.finish((written_ - first) * channels, origin_ns_ + 1e9 * time_s(first),
                                    origin_ns_ + 1e9 * time_s(written_)));
    }
  }
}

/// A square wave's third harmonic is a third of its fundamental. The grid has no room for it, so it is added here.
void Channel::add_harmonic(double from, double to, std::span<float> samples) {
  const double quarter_cycle = format_.rate.value() / format_.standard->subcarrier_hz / 4;
  interpolator_.resample(chroma_, 0, from, to, std::span(sine_).first(samples.size()));
  interpolator_.resample(chroma_, 0, from + quarter_cycle, to + quarter_cycle,
                         std::span(cosine_).first(samples.size()));
  add_third_harmonic(sine_.data(), cosine_.data(), static_cast<float>(settings_.square_wave / 3), samples);
}

void Channel::impair(std::span<float> samples, int channel) {
  if (channel == 0 && settings_.dropouts_per_second > 0) {
    drop_out(samples);
  }
  const auto count = static_cast<double>(samples.size());
  const auto hum_at = [&](double sample) {
    return settings_.hum == 0 ? 0 : settings_.hum * std::sin(radians_per_cycle * settings_.hum_hz * sample / rate_hz_);
  };
  const double before = capacitor_[channel] - hum_at(static_cast<double>(written_));
  if (settings_.coupling_ms > 0) {
    float mean = 0;
    run_means(samples.data(), samples.size(), {&mean, 1});
    capacitor_[channel] +=
        (mean - capacitor_[channel]) * -std::expm1(-count / (rate_hz_ * settings_.coupling_ms / 1e3));
  }
  const double after = capacitor_[channel] - hum_at(static_cast<double>(written_) + count);
  subtract_ramp(samples.data(), {static_cast<float>(before), static_cast<float>((after - before) / count)}, samples);
  if (settings_.tone > 0) {
    const double cycles_per_sample = settings_.tone_hz / rate_hz_;
    std::ranges::fill(sine_, static_cast<float>(settings_.tone));
    std::ranges::fill(cosine_, 0.0F);
    modulate(samples.data(), sine_.data(), cosine_.data(),
             {cycles_per_sample * static_cast<double>(written_), cycles_per_sample}, samples);
  }
  if (settings_.noise > 0) {
    noise_.add_to(samples, static_cast<float>(settings_.noise));
  }
}

/// With no carrier, a deck's FM demodulator falls below the tip of sync for 2 to 20 µs.
void Channel::drop_out(std::span<float> samples) {
  if (uniform(random_) < settings_.dropouts_per_second * span_samples / rate_hz_) {
    dropout_left_ = round_int((2 + 18 * uniform(random_)) * rate_hz_ / 1e6);
  }
  const std::int64_t count = std::min(dropout_left_, std::ssize(samples));
  std::fill_n(samples.begin(), count, 1.2F * format_.scan().sync_level);
  dropout_left_ -= count;
}

}  // namespace cvbs
