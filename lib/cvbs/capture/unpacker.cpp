#include "cvbs/capture/unpacker.hpp"

#include "cvbs/dsp/parallel.hpp"
#include "cvbs/radio/receiver.hpp"

namespace cvbs {
namespace {

// Small enough for the whole chain to work in a core's own cache. Floats are a line short of one of the pool's sizes.
constexpr std::size_t float_block_samples = 7 << 13;
constexpr std::size_t lazy_block_samples = 1 << 17;

/// Empty unless 16 bits hold every one of the floats exactly.
LazySpan as_codes(std::span<const float> floats, float sign) {
  const Levels levels{sign * 0x1p-15F, 0};
  const WritableBlock room((floats.size() + 1) / 2);
  auto* bytes = reinterpret_cast<std::uint8_t*>(room.samples.data());
  std::array<float, 4096> errors;
  for (std::size_t first = 0; first < floats.size(); first += errors.size()) {
    const auto error = std::span(errors).first(std::min(errors.size(), floats.size() - first));
    store_codes(floats.subspan(first, error.size()), {1 / levels.gain, 0}, {INT16_MIN, INT16_MAX}, Word::s16,
                bytes + 2 * first);
    load_codes(bytes + 2 * first, Word::s16, levels, error);
    add_scaled(&floats[first], -1, error);
    if (!all_within(error, 0, 0)) {
      return {};
    }
  }
  return lazy_words({Word::s16, levels}, room.owner, bytes, floats.size());
}

}  // namespace

Unpacker::Unpacker(const Layout& layout, Output& output, const CaptureListeners& listeners, int threads, bool lazy)
    : layout_(layout),
      channels_(channels_of(layout.signal)),
      output_(output),
      on_samples_(listeners.on_samples),
      is_lazy_(lazy && channels_ == 1 && layout.timing == Timing::free && !has_carrier(layout.modulation)),
      coding_(is_lazy_ ? layout.native_coding() : std::nullopt) {
  if (has_carrier(layout.modulation)) {
    channels_ = layout.tuning.channels();
    receiver_ = std::make_unique<Receiver>(layout.tuning, output, listeners.on_sound, thread_count(threads) > 1);
  }
}

std::size_t Unpacker::block_samples() const { return is_lazy_ ? lazy_block_samples : float_block_samples; }

void Unpacker::push(std::int64_t byte, Bytes bytes) {
  const Packing packing = layout_.packing();
  end_sample_ = layout_.samples_before(byte);
  while (!bytes.empty()) {
    const std::int64_t count =
        std::min(packing.samples_in(std::ssize(bytes)), static_cast<std::int64_t>(block_samples() - filled_));
    const Bytes part = bytes.first(packing.bytes_for(count));
    coding_ ? keep(part, coding_->word) : unpack(part, count);
    filled_ += count;
    end_sample_ += count;
    bytes = bytes.subspan(part.size());
    if (filled_ == block_samples()) {
      flush();
    }
  }
}

void Unpacker::unpack(Bytes bytes, std::size_t count) {
  if (!writable_.owner) {
    writable_ = WritableBlock(block_samples() * channels_);
  }
  const std::span<float> room = writable_.samples.subspan(filled_ * channels_, count * channels_);
  receiver_ ? layout_.unpack_carrier(bytes.data(), room) : layout_.unpack(bytes.data(), room);
}

/// The bytes are copied, since their owner may be waiting to use them again. Borrowing them saves under 2%.
void Unpacker::keep(Bytes bytes, Word word) {
  if (!writable_.owner) {
    writable_ = WritableBlock(block_samples() * bytes_in(word) / sizeof(float));
  }
  std::copy_n(bytes.data(), bytes.size(),
              reinterpret_cast<std::uint8_t*>(writable_.samples.data()) + filled_ * bytes_in(word));
}

void Unpacker::flush() {
  if (filled_ == 0) {
    return;
  }
  const double sample_ns = 1e9 / layout_.rate_hz;
  const auto end = static_cast<double>(end_sample_);
  const std::size_t count = std::exchange(filled_, 0);
  const WritableBlock filled = std::exchange(writable_, {});
  Block block{.start_ns = (end - static_cast<double>(count)) * sample_ns, .end_ns = end * sample_ns};
  if (is_lazy_) {
    // The same samples must decode to the same bits, whatever words they were stored in.
    block.lazy = coding_ ? lazy_words(*coding_, filled.owner, filled.samples.data(), count)
                         : as_codes(filled.samples.first(count), layout_.sign());
    is_lazy_ = block.lazy.source != nullptr;
  }
  if (!is_lazy_) {
    block.owner = filled.owner;
    block.samples = filled.samples.first(count * channels_);
  }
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
