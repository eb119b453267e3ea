#include "cvbs/sound/sound_receiver.hpp"

#include "cvbs/sound/a2_decoder.hpp"
#include "cvbs/sound/ac3_rf_decoder.hpp"
#include "cvbs/sound/efm_decoder.hpp"
#include "cvbs/sound/nicam_decoder.hpp"
#include "cvbs/sound/tape_sound.hpp"

namespace cvbs {
namespace {

bool wants_nicam(const Tuning& tuning, const SoundTracks& tracks) {
  return tuning.modulation == Modulation::am && (tuning.sound.nicam_offset_hz > 0 || tracks.has(SoundKind::nicam));
}

bool wants_a2(const Tuning& tuning, const SoundTracks& tracks) {
  return tuning.sound.am_offset_hz > 0 && (tuning.sound.a2_offset_hz > 0 || tracks.has(SoundKind::a2));
}

}  // namespace

double sound_latency_ns(const Tuning& tuning, const SoundTracks& tracks) {
  return std::max({tuning.sound.efm != EfmContent::none ? EfmDecoder::latency_ns : 0,
                   tuning.sound.ac3 ? Ac3RfDecoder::latency_ns : 0,
                   wants_nicam(tuning, tracks) ? NicamDecoder::latency_ns : 0,
                   wants_a2(tuning, tracks) ? A2Decoder::latency_ns : 0});
}

SoundReceiver::SoundReceiver(const Tuning& tuning, SoundTracks& tracks) : tracks_(tracks) { retune(tuning); }

template <class Action>
void SoundReceiver::for_each_decoder(const Action& action) {
  for (const std::unique_ptr<SoundDecoder>& decoder : decoders_) {
    if (decoder) {
      action(*decoder);
    }
  }
}

void SoundReceiver::retune(const Tuning& tuning) {
  for (std::unique_ptr<SoundDecoder>& decoder : std::span(decoders_).first(efm)) {
    if (decoder) {
      decoder->finish();
      decoder.reset();
    }
  }
  const SoundCarriers& carriers = tuning.sound;
  Output& output = analogue_track_.emplace(tracks_, analogue_format_of(tuning), [this](const Block& mono) {
    for_each_decoder([&](SoundDecoder& decoder) { decoder.hear_mono(mono); });
  });
  if (carriers.on_tape) {
    decoders_[analogue] = std::make_unique<TapeSound>(*tuning.tape.format->sound, tuning.rate_hz, output);
  } else if (carriers.has_analogue()) {
    decoders_[analogue] = std::make_unique<AnalogueSound>(tuning, output);
  }
  if (wants_nicam(tuning, tracks_)) {
    decoders_[nicam] = std::make_unique<NicamDecoder>(tuning, tracks_);
  }
  if (wants_a2(tuning, tracks_)) {
    decoders_[a2] = std::make_unique<A2Decoder>(tuning, tracks_);
  }
  if (carriers.efm != EfmContent::none && !decoders_[efm]) {
    decoders_[efm] = std::make_unique<EfmDecoder>(tuning.rate_hz, tracks_);
  }
  if (carriers.ac3 && !decoders_[ac3]) {
    decoders_[ac3] = std::make_unique<Ac3RfDecoder>(tuning.rate_hz, tracks_);
  }
  latency_ns_ = std::max(latency_ns_, sound_latency_ns(tuning, tracks_));
}

void SoundReceiver::push(const Block& block) {
  for_each_decoder([&](SoundDecoder& decoder) { decoder.push(block); });
}

void SoundReceiver::finish() {
  for_each_decoder([](SoundDecoder& decoder) { decoder.finish(); });
}

void SoundReceiver::follow(const Tuning& tuning) {
  for_each_decoder([&](SoundDecoder& decoder) { decoder.follow(tuning); });
}

void SoundReceiver::mark_dropout(double start_ns, double end_ns) {
  for_each_decoder([&](SoundDecoder& decoder) { decoder.mark_dropout(start_ns, end_ns); });
}

}  // namespace cvbs
