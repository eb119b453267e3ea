#include "cvbs/capture/unpacker.hpp"

namespace cvbs {

void Unpacker::push(std::int64_t byte, Bytes bytes) {
  // Small enough for the whole chain to work in a core's own cache, and a line short of one of the pool's sizes.
  constexpr std::size_t block_samples = 7 << 13;
  const Packing packing = layout_.packing();
  const int channels = channels_of(layout_.signal);
  end_sample_ = layout_.samples_before(byte);
  while (!bytes.empty()) {
    if (!writable_.owner) {
      writable_ = WritableBlock(block_samples * channels);
    }
    const std::int64_t count =
        std::min(packing.samples_in(std::ssize(bytes)), static_cast<std::int64_t>(block_samples - filled_));
    layout_.unpack(bytes.data(), writable_.samples.subspan(filled_ * channels, count * channels));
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
  output_.write(writable_.finish(count * channels_of(layout_.signal), (end - static_cast<double>(count)) * sample_ns,
                                 end * sample_ns));
}

}  // namespace cvbs
