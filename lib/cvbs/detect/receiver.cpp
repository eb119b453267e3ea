#include "cvbs/detect/receiver.hpp"

#include <utility>

#include "cvbs/dsp/parallel.hpp"
#include "cvbs/sound/analogue_sound.hpp"
#include "cvbs/sound/tape_sound.hpp"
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

std::unique_ptr<SoundDecoder> make_sound_decoder(const Tuning& tuning, Output& output) {
  if (tuning.sound.on_tape) {
    return std::make_unique<TapeSound>(*tuning.tape.format->sound, tuning.rate_hz, output);
  }
  return std::make_unique<AnalogueSound>(tuning, output);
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

Receiver::Receiver(const Tuning& tuning, Output& video, Output* sound, bool has_second_thread, bool live)
    : video_(video),
      sound_(sound),
      to_ready_([this](Block block) { ready_.back().picture.emplace_back(std::move(block)); },
                [this](const Reading& reading) { ready_.back().picture.emplace_back(reading); }),
      demodulator_(make_picture_demodulator(tuning, to_ready_, live)),
      step_samples_(demodulator_->step() * tuning.channels),
      batch_samples_(has_second_thread ? steps_in_batch * step_samples_ : 0) {
  start_sound();
}

void Receiver::start_sound() {
  sound_decoders_.clear();
  if (const Tuning tuning = demodulator_->tuning(); sound_ != nullptr && tuning.sound.channels() > 0) {
    sound_decoders_.push_back(make_sound_decoder(tuning, *sound_));
  }
}

void Receiver::set_sound(const SoundCarriers& carriers) {
  demodulate_waiting();
  write(ready_);
  std::ranges::for_each(sound_decoders_, &Stage::finish);
  demodulator_->set_sound(carriers);
  start_sound();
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
      ready_.push_back({.input = sound_decoders_.empty() ? Block{} : part});
      demodulator_->push(part);
      demodulated_samples_ += count;
      if (demodulated_samples_ % step_samples_ == 0) {
        ready_.back().tuning = demodulator_->tuning();
      }
    }
  }
}

void Receiver::write(std::vector<Piece>& pieces) {
  for (Piece& piece : std::exchange(pieces, {})) {
    for (const std::unique_ptr<SoundDecoder>& decoder : sound_decoders_) {
      decoder->push(piece.input);
      if (piece.tuning) {
        decoder->follow(*piece.tuning);
      }
    }
    for (auto& item : piece.picture) {
      auto* block = std::get_if<Block>(&item);
      block != nullptr ? video_.write(std::move(*block)) : video_.report(std::get<Reading>(item));
    }
  }
}

void Receiver::finish() {
  demodulate_waiting();
  ready_.emplace_back();
  demodulator_->finish();
  write(ready_);
  std::ranges::for_each(sound_decoders_, &Stage::finish);
}

}  // namespace cvbs
