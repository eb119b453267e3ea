#include "cvbs/capture/unpacker.hpp"

#include "cvbs/dsp/parallel.hpp"
#include "cvbs/radio/receiver.hpp"

namespace cvbs {

Unpacker::Unpacker(const Layout& layout, Output& output, const CaptureListeners& listeners, int threads)
    : layout_(layout), channels_(channels_of(layout.signal)), output_(output), on_samples_(listeners.on_samples) {
  if (has_carrier(layout.modulation)) {
    channels_ = layout.tuning.channels();
    receiver_ = std::make_unique<Receiver>(layout.tuning, output, listeners.on_sound, thread_count(threads) > 1);
  }
}

void Unpacker::push(std::int64_t byte, Bytes bytes) {
  // Small enough for the whole chain to work in a core's own cache, and a line short of one of the pool's sizes.
  constexpr std::size_t block_samples = 7 << 13;
  const Packing packing = layout_.packing();
  end_sample_ = layout_.samples_before(byte);
  while (!bytes.empty()) {
    if (!writable_.owner) {
      writable_ = WritableBlock(block_samples * channels_);
    }
    const std::int64_t count =
        std::min(packing.samples_in(std::ssize(bytes)), static_cast<std::int64_t>(block_samples - filled_));
    const std::span<float> room = writable_.samples.subspan(filled_ * channels_, count * channels_);
    receiver_ ? layout_.unpack_carrier(bytes.data(), room) : layout_.unpack(bytes.data(), room);
    filled_ += count;
    end_sample_ += count;
    bytes = bytes.subspan(packing.bytes_for(count));
    if (filled_ == block_samples) {
      flush();
    }
  }
}

void Unpacker::flush() {
  if (filled_ == 0) {
    return;
  }
  const double sample_ns = 1e9 / layout_.rate_hz;
  const auto end = static_cast<double>(end_sample_);
  const std::size_t count = std::exchange(filled_, 0);
  Block block = writable_.finish(count * channels_, (end - static_cast<double>(count)) * sample_ns, end * sample_ns);
  if (on_samples_) {
    on_samples_(block);
  }
  receiver_ ? receiver_->push(block) : output_.write(std::move(block));
}

void Unpacker::finish() {
  flush();
  if (receiver_) {
    receiver_->finish();
  }
}

}  // namespace cvbs
