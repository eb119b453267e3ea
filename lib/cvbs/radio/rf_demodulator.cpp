#include "cvbs/radio/rf_demodulator.hpp"

namespace cvbs {
namespace {

constexpr int steps_between_readings = 100;
constexpr int steps_between_watches = 500;  // The optics change over minutes, and the sound's code between programmes.

}  // namespace

RfDemodulator::RfDemodulator(std::unique_ptr<CarrierDemodulator> carrier, Output& output)
    : output_(output),
      carrier_(std::move(carrier)),
      feed_(carrier_->step(), carrier_->margin(), carrier_->tuning().channels),
      disc_sound_(carrier_->tuning().disc_sound) {}

Tuning RfDemodulator::tuning() const {
  Tuning tuning = carrier_->tuning();
  tuning.disc_sound = disc_sound_;
  return tuning;
}

void RfDemodulator::push(const Block& block) {
  origin_ns_ = origin_ns_.value_or(block.start_ns);
  feed_.push(block.samples, [this](const float* first, std::size_t count) { take(first, count); });
}

void RfDemodulator::finish() {
  feed_.finish([this](const float* first, std::size_t count) { take(first, count); });
}

void RfDemodulator::take(const float* first, std::size_t count) {
  const auto time_ns = [&](std::int64_t sample) {
    return origin_ns_.value_or(0) + 1e9 * static_cast<double>(sample) / tuning().rate_hz;
  };
  const std::size_t kept = count / tuning().decimation();
  WritableBlock writable(carrier_->video_step());
  carrier_->demodulate(first, writable.samples);
  const std::int64_t end = taken_ + static_cast<std::int64_t>(kept) * tuning().decimation();
  const auto video_samples = static_cast<int>(kept) * tuning().interpolation();
  std::vector<DamagedSpan> losses = carrier_->take_losses();
  // The last step of a stream is cut short.
  std::erase_if(
      losses, [&](DamagedSpan& loss) { return (loss.count = std::min(loss.count, video_samples - loss.first)) <= 0; });
  const Block video = writable.finish(video_samples, time_ns(taken_), time_ns(end), damage_metadata(std::move(losses)));
  taken_ = end;
  if (tuning().modulation == Modulation::laserdisc) {
    watch_disc(video);
  }
  if (steps_++ % steps_between_readings == 0) {
    Reading reading{video.start_ns, video.end_ns, {}};
    reading.add("event", "carrier");
    reading.add("level", 20 * std::log10(carrier_->level() + 1e-10));
    if (tuning().modulation == Modulation::am) {
      reading.add("carrier", tuning().carrier_hz);
    } else if (tuning().modulation == Modulation::laserdisc) {
      reading.add("optics", tuning().optics);
      reading.add("cx", disc_sound_.cx);
    }
    output_.report(reading);
  }
  if (!video.samples.empty()) {
    output_.write(video);
  }
}

void RfDemodulator::watch_disc(const Block& video) {
  const std::int64_t steps_wanted = ceil_int(DiscMonitor::frames_wanted * (tuning().lines == 625 ? 40 : 33.4));
  const std::int64_t steps_left = steps_between_watches - 1 - steps_ % steps_between_watches;
  if (steps_left == steps_wanted) {
    monitor_.emplace(tuning());
  }
  if (!monitor_) {
    return;
  }
  monitor_->push(video);
  if (steps_left > 0) {
    return;
  }
  monitor_->finish();
  disc_sound_ = monitor_->sound().value_or(disc_sound_);
  if (const double error = monitor_->optics_error(); std::abs(error) > 0.02) {
    carrier_->set_optics(limited_optics(tuning().optics + error / 2));
  }
  monitor_.reset();
}

}  // namespace cvbs
