#include "cvbs/detect/recording_decoder.hpp"

#include "cvbs/dsp/parallel.hpp"

namespace cvbs {

RecordingDecoder::RecordingDecoder(const Identity& identity, double origin_ns, Outputs outputs)
    : outputs_(std::move(outputs)),
      receiver_(identity.has_carrier() ? std::make_unique<Receiver>(identity.tuning, outputs_.video, outputs_.sound,
                                                                    thread_count(outputs_.threads) > 1, outputs_.live)
                                       : nullptr),
      unpacker_({identity.layout, identity.pick(), identity.rate_hz, origin_ns,
                 outputs_.lazy && !receiver_ && identity.timing == Timing::free},
                [this](Block block) { take(std::move(block)); }) {}

void RecordingDecoder::take(Block block) {
  if (outputs_.on_samples) {
    outputs_.on_samples(block);
  }
  receiver_ ? receiver_->push(block) : outputs_.video.write(std::move(block));
}

void RecordingDecoder::finish() {
  flush();
  if (receiver_) {
    receiver_->finish();
  }
}

void RecordingDecoder::set_sound(const SoundCarriers& carriers) {
  flush();
  if (receiver_) {
    receiver_->set_sound(carriers);
  }
}

}  // namespace cvbs
