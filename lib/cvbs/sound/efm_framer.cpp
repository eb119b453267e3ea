#include "cvbs/sound/efm_framer.hpp"

namespace cvbs {

bool EfmFramer::is_sync(std::size_t bit) const {
  for (int i = 0; i <= 2 * efm::longest_run; ++i) {
    if ((bits_[bit + i] != 0) != (i % efm::longest_run == 0)) {
      return false;
    }
  }
  return true;
}

/// An error can look like a sync, so one that is out of place must have another a frame later.
std::optional<int> EfmFramer::find_slip(std::size_t due) const {
  if (is_sync(due) || is_sync(due + efm::frame_bits)) {
    return 0;
  }
  for (int distance = 1; distance <= efm::frame_bits / 2; ++distance) {
    for (const int slip : {distance, -distance}) {
      if (is_sync(due + slip) && (is_sync(due + slip + efm::frame_bits) || (distance < 3 && is_sync(start_)))) {
        return slip;
      }
    }
  }
  return std::nullopt;
}

EfmFramer::Symbol EfmFramer::read(std::size_t bit) const {
  unsigned code = 0;
  std::uint8_t doubt = std::max(bits_[bit - 1], bits_[bit + efm::symbol_bits]);
  for (const std::uint8_t edge : std::span(bits_).subspan(bit, efm::symbol_bits)) {
    code = code << 1U | (edge != 0 ? 1U : 0U);
    doubt = std::max(doubt, edge);
  }
  const int value = efm::symbol_of(code);
  return {value, value == efm::no_symbol ? CodeByte::in_dropout : doubt};
}

std::optional<EfmFrame> EfmFramer::next(const EfmSlicer& slicer) {
  if (bits_.size() < start_ + 5 * efm::frame_bits / 2 + std::size_t{2} * efm::sync_bits) {
    const std::size_t spent = start_ - std::min<std::size_t>(start_, efm::frame_bits);
    bits_.erase(bits_.begin(), bits_.begin() + static_cast<std::ptrdiff_t>(spent));
    start_ -= spent;
    return std::nullopt;
  }
  const std::optional<int> slip = find_slip(start_ + efm::frame_bits);
  std::array<Symbol, 1 + efm::frame_bytes> symbols;
  int worst = 0;
  for (int index = 0; index < std::ssize(symbols); ++index) {
    symbols[index] = read(start_ + efm::symbol_start(index));
    worst = symbols[index].doubt >= symbols[worst].doubt ? index : worst;
  }
  // The clock most likely slipped at the worst symbol, so those after it are counted back from the next sync.
  for (int index = worst + 1; index < std::ssize(symbols) && slip.value_or(0) != 0; ++index) {
    symbols[index] = read(start_ + slip.value_or(0) + efm::symbol_start(index));
  }
  EfmFrame frame{slicer.time_ns(static_cast<std::int64_t>(bits_.size() - 1 - start_)), slip.has_value(),
                 symbols[0].value};
  std::ranges::transform(std::span(symbols).subspan(1), frame.bytes.begin(), [](const Symbol& symbol) {
    const bool is_byte = symbol.value >= 0 && symbol.value < efm::s0;
    return is_byte ? CodeByte{static_cast<std::uint8_t>(symbol.value), Trust::suspect, symbol.doubt} : CodeByte{};
  });
  start_ += efm::frame_bits + slip.value_or(0);
  return frame;
}

}  // namespace cvbs
