#include "cvbs/radio/receiver.hpp"

#include <fmt/core.h>

#include <utility>

#include "cvbs/dsp/parallel.hpp"

namespace cvbs {
namespace {

constexpr int steps_in_batch = 8;
constexpr int steps_between_readings = 100;
constexpr int steps_between_watches = 500;  // The optics change over minutes, and the sound's code between programmes.

}  // namespace

Receiver::Receiver(const Tuning& tuning, Output& output, std::function<void(const Block&)> on_sound,
                   bool has_second_thread)
    : output_(output),
      on_sound_(std::move(on_sound)),
      demodulator_(tuning.modulation == Modulation::am ? make_am_demodulator(tuning) : make_fm_demodulator(tuning)),
      feed_(demodulator_->step(), demodulator_->margin(), tuning.channels()),
      watch_(tuning),
      disc_sound_(tuning.disc_sound),
      sound_channels_(tuning.sound_channels()),
      batch_samples_(has_second_thread ? steps_in_batch * demodulator_->step() * tuning.channels() : 0) {
  if (on_sound_ && tuning.sound_channels() > 0) {
    sound_.emplace(tuning, [this](std::span<const float> samples) { send_sound(samples); });
  }
}

void Receiver::push(const Block& block) {
  origin_ns_ = origin_ns_.value_or(block.start_ns);
  if (batch_samples_ == 0) {
    demodulate(block, ready_);
    return write(ready_);
  }
  waiting_.push_back(block);
  waiting_samples_ += block.samples.size();
  if (waiting_samples_ < batch_samples_) {
    return;
  }
  waiting_samples_ = 0;
  std::vector<Piece> earlier = std::exchange(ready_, {});
  in_parallel(2, [&](int thread) { thread == 0 ? write(earlier) : demodulate_waiting(); });
}

void Receiver::demodulate_waiting() {
  for (const Block& block : std::exchange(waiting_, {})) {
    demodulate(block, ready_);
  }
}

/// The sound follows what the picture's side learns, so the samples are cut at each step.
void Receiver::demodulate(const Block& block, std::vector<Piece>& pieces) {
  const std::size_t step = demodulator_->step() * tuning().channels();
  for (std::span<const float> rest = block.samples; !rest.empty();) {
    const auto part = rest.first(std::min(rest.size(), step - pushed_ % step));
    Piece& piece = pieces.emplace_back(Piece{.input = sound_ ? Block{block.owner, part} : Block{}});
    feed_.push(part, [&](const float* first, std::size_t count) { take(first, count, piece); });
    pushed_ += part.size();
    rest = rest.subspan(part.size());
    if (sound_ && pushed_ % step == 0) {
      piece.tuning.emplace(tuning()).disc_sound = disc_sound_;
    }
  }
}

void Receiver::write(std::vector<Piece>& pieces) {
  for (Piece& piece : std::exchange(pieces, {})) {
    if (sound_) {
      sound_->push(piece.input.samples);
      tell_of_lost_sound();
    }
    if (piece.reading) {
      output_.report(*piece.reading);
    }
    if (!piece.doubt.empty()) {
      output_.doubt(piece.doubt);
    }
    if (!piece.video.samples.empty()) {
      output_.write(std::move(piece.video));
    }
    if (sound_ && piece.tuning) {
      sound_->follow(*piece.tuning);
    }
  }
}

void Receiver::tell_of_lost_sound() {
  if (const std::optional<double> at_s = sound_ ? sound_->take_first_loss_s() : std::nullopt) {
    output_.doubt(fmt::format("the sound's carrier is lost at {:.2f} s; the sound is silent wherever it is missing",
                              origin_ns_.value_or(0) / 1e9 + *at_s));
  }
}

void Receiver::finish() {
  demodulate_waiting();
  feed_.finish([this](const float* first, std::size_t count) { take(first, count, ready_.emplace_back()); });
  write(ready_);
  if (sound_) {
    sound_->finish();
  }
}

void Receiver::take(const float* first, std::size_t count, Piece& piece) {
  const auto time_ns = [&](std::int64_t sample) {
    return origin_ns_.value_or(0) + 1e9 * static_cast<double>(sample) / tuning().rate_hz;
  };
  const std::size_t kept = count / tuning().decimation();
  WritableBlock writable(demodulator_->video_step());
  demodulator_->demodulate(first, writable.samples);
  const std::int64_t end = taken_ + static_cast<std::int64_t>(kept) * tuning().decimation();
  const auto video_samples = static_cast<int>(kept) * tuning().interpolation();
  std::vector<DamagedSpan> losses = demodulator_->take_losses();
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
    reading.add("level", 20 * std::log10(demodulator_->level() + 1e-10));
    if (tuning().modulation == Modulation::am) {
      reading.add("carrier", tuning().carrier_hz);
    } else if (tuning().modulation == Modulation::laserdisc) {
      reading.add("optics", tuning().optics);
      reading.add("cx", disc_sound_.cx);
    }
    piece.reading = std::move(reading);
  }
  piece.video = video;
  piece.doubt = watch_.take(tuning(), {first, count * tuning().channels()}, video);
}

void Receiver::watch_disc(const Block& video) {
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
    demodulator_->set_optics(limited_optics(tuning().optics + error / 2));
  }
  monitor_.reset();
}

void Receiver::send_sound(std::span<const float> samples) {
  const auto time_ns = [&] { return origin_ns_.value_or(0) + 1e9 * static_cast<double>(sound_sent_) / sound_rate_hz; };
  WritableBlock writable(samples.size());
  copy_samples(samples, writable.samples.data());
  const double start_ns = time_ns();
  sound_sent_ += std::ssize(samples) / sound_channels_;
  on_sound_(writable.finish(start_ns, time_ns()));
}

}  // namespace cvbs
