#include "cvbs/detect/receiver.hpp"

#include <utility>

#include "cvbs/dsp/parallel.hpp"
#include "cvbs/tape/tape_player.hpp"

namespace cvbs {
namespace {

constexpr int steps_in_batch = 8;

std::unique_ptr<PictureDemodulator> make_picture_demodulator(const Tuning& tuning, Output& output, bool live) {
  if (tuning.modulation == Modulation::tape) {
    return std::make_unique<TapePlayer>(tuning, output, live);
  }
  return std::make_unique<RfDemodulator>(make_carrier_demodulator(tuning), output);
}

}  // namespace

std::unique_ptr<CarrierDemodulator> make_carrier_demodulator(const Tuning& tuning) {
  switch (tuning.modulation) {
    case Modulation::am: return make_am_demodulator(tuning);
    case Modulation::tape: return std::make_unique<LumaDemodulator>(tuning);
    default: return make_fm_demodulator(tuning);
  }
}

double demodulator_latency_ns(Modulation modulation) {
  return modulation == Modulation::tape ? TapePlayer::latency_ns
         : has_carrier(modulation)      ? RfDemodulator::latency_ns
                                        : 0;
}

Receiver::Receiver(const Tuning& tuning, Output& video, SoundTracks* tracks, bool has_second_thread, bool live)
    : video_(video),
      tracks_(tracks),
      to_ready_([this](Block block) { ready_.back().picture.emplace_back(std::move(block)); },
                [this](const Reading& reading) { ready_.back().picture.emplace_back(reading); }),
      demodulator_(make_picture_demodulator(tuning, to_ready_, live)),
      step_samples_(demodulator_->step() * tuning.channels),
      batch_samples_(has_second_thread ? steps_in_batch * step_samples_ : 0) {
  if (tracks != nullptr) {
    sound_.emplace(tuning, *tracks);
  }
}

void Receiver::set_sound(const SoundCarriers& carriers) {
  demodulate_waiting();
  write(ready_);
  demodulator_->set_sound(carriers);
  if (sound_) {
    sound_->retune(demodulator_->tuning());
  }
}

void Receiver::push(const Block& block) {
  waiting_.push_back(block);
  waiting_samples_ += block.samples.size();
  if (batch_samples_ == 0) {
    demodulate_waiting();
    write(ready_);
  } else if (waiting_samples_ >= batch_samples_) {
    std::vector<Piece> earlier = std::exchange(ready_, {});
    in_parallel(2, [&](int thread) { thread == 0 ? write(earlier) : demodulate_waiting(); });
  }
}

/// The sound follows what the picture's side learns, so the samples are cut at each step.
void Receiver::demodulate_waiting() {
  waiting_samples_ = 0;
  for (const Block& block : std::exchange(waiting_, {})) {
    const auto time_ns = [&](std::size_t sample) {
      return std::lerp(block.start_ns, block.end_ns, static_cast<double>(sample) / static_cast<double>(block.size()));
    };
    for (std::size_t first = 0, count = 0; first < block.size(); first += count) {
      count = std::min(block.size() - first, step_samples_ - demodulated_samples_ % step_samples_);
      const Block part{block.owner, block.samples.subspan(first, count), time_ns(first), time_ns(first + count)};
      ready_.push_back({.input = sound_ ? part : Block{}});
      demodulator_->push(part);
      demodulated_samples_ += count;
      if (demodulated_samples_ % step_samples_ == 0) {
        ready_.back().tuning = demodulator_->tuning();
      }
    }
  }
}

void Receiver::mark_dropouts(const Block& video) {
  const double sample_ns = (video.end_ns - video.start_ns) / static_cast<double>(video.size());
  for (const DamagedSpan& span : video.metadata ? video.metadata->damage : std::vector<DamagedSpan>()) {
    sound_.value().mark_dropout(video.start_ns + span.first * sample_ns,
                                video.start_ns + (span.first + span.count) * sample_ns);
  }
}

void Receiver::write_picture_until(double time_ns) {
  constexpr double analogue_latency_ns = 10e6;
  for (; !held_picture_.empty(); held_picture_.pop_front()) {
    auto* block = std::get_if<Block>(&held_picture_.front());
    if (block == nullptr) {
      video_.report(std::get<Reading>(held_picture_.front()));
      continue;
    }
    if (block->end_ns > time_ns) {
      return;
    }
    if (tracks_ != nullptr) {
      tracks_->pad_until(block->end_ns - analogue_latency_ns);
    }
    video_.write(std::move(*block));
  }
}

void Receiver::write(std::vector<Piece>& pieces) {
  for (Piece& piece : std::exchange(pieces, {})) {
    for (PictureItem& item : piece.picture) {
      if (const auto* block = std::get_if<Block>(&item); block != nullptr && sound_) {
        mark_dropouts(*block);
      }
      held_picture_.push_back(std::move(item));
    }
    if (sound_ && !piece.input.samples.empty()) {
      sound_->push(piece.input);
    }
    if (sound_ && piece.tuning) {
      sound_->follow(*piece.tuning);
    }
    write_picture_until(sound_ ? piece.input.end_ns - sound_->latency_ns() : HUGE_VAL);
  }
}

void Receiver::finish() {
  demodulate_waiting();
  ready_.emplace_back();
  demodulator_->finish();
  write(ready_);
  if (sound_) {
    sound_->finish();
  }
  write_picture_until(HUGE_VAL);
}

}  // namespace cvbs
