#include "cvbs/capture/unpacker.hpp"

#include <utility>

namespace cvbs {
namespace {

// Small enough for the whole chain to work in a core's own cache, and a line short of one of the pool's sizes.
constexpr std::size_t float_block_samples = 7 << 13;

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

Unpacker::Unpacker(const Design& design, std::function<void(Block)> on_block)
    : design_(design),
      on_block_(std::move(on_block)),
      is_lazy_(design.lazy && design.pick.count == 1),
      coding_(is_lazy_ ? design.layout.native_coding(design.pick) : std::nullopt) {}

std::int64_t Unpacker::unpack(const ByteQueue& bytes, std::int64_t first, std::int64_t end) {
  const Packing packing = design_.layout.packing();
  end_sample_ = design_.layout.samples_before(first);
  while (first + packing.bytes <= end) {
    ByteQueue::Piece piece = bytes.piece_at(first);
    piece.bytes = piece.bytes.first(std::min(std::ssize(piece.bytes), end - first) / packing.bytes * packing.bytes);
    if (piece.bytes.empty()) {
      // This packing lies across two chunks.
      const Bytes both = bytes.view(first, packing.bytes);
      const auto copy = std::make_shared<std::vector<std::uint8_t>>(both.begin(), both.end());
      piece = {copy, *copy};
    }
    first += std::ssize(piece.bytes);
    if (!coding_) {
      add_floats(piece.bytes);
      continue;
    }
    const std::int64_t count = packing.samples_in(std::ssize(piece.bytes));
    end_sample_ += count;
    Block block = block_of_last(count);
    block.lazy = lazy_words(*coding_, piece.owner, piece.bytes.data(), count);
    on_block_(std::move(block));
  }
  return first;
}

void Unpacker::add_floats(Bytes bytes) {
  const Packing packing = design_.layout.packing();
  const std::size_t channels = design_.pick.count;
  while (!bytes.empty()) {
    const std::int64_t count =
        std::min(packing.samples_in(std::ssize(bytes)), static_cast<std::int64_t>(float_block_samples - filled_));
    if (!writable_.owner) {
      writable_ = WritableBlock(float_block_samples * channels);
    }
    design_.layout.unpack(bytes.data(), design_.pick, writable_.samples.subspan(filled_ * channels, count * channels));
    filled_ += count;
    end_sample_ += count;
    bytes = bytes.subspan(packing.bytes_for(count));
    if (filled_ == float_block_samples) {
      flush();
    }
  }
}

Block Unpacker::block_of_last(std::size_t count) const {
  const double sample_ns = 1e9 / design_.rate_hz;
  const auto end = static_cast<double>(end_sample_);
  return {.start_ns = design_.origin_ns + (end - static_cast<double>(count)) * sample_ns,
          .end_ns = design_.origin_ns + end * sample_ns};
}

void Unpacker::flush() {
  if (filled_ == 0) {
    return;
  }
  const std::size_t count = std::exchange(filled_, 0);
  const WritableBlock filled = std::exchange(writable_, {});
  Block block = block_of_last(count);
  if (is_lazy_) {
    // The same samples must decode to the same bits, whatever words they were stored in.
    block.lazy = as_codes(filled.samples.first(count), design_.pick.gain);
    is_lazy_ = block.lazy.source != nullptr;
  }
  if (!is_lazy_) {
    block.owner = filled.owner;
    block.samples = filled.samples.first(count * design_.pick.count);
  }
  on_block_(std::move(block));
}

}  // namespace cvbs
