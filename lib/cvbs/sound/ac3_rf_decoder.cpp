#include "cvbs/sound/ac3_rf_decoder.hpp"

#include <utility>

namespace cvbs {

Ac3RfDecoder::Ac3RfDecoder(double rate_hz, SoundTracks& tracks)
    : tracks_(tracks),
      demodulator_(ac3_rf::qpsk_format, rate_hz, 1, 1),
      feed_(demodulator_.step(), demodulator_.margin(), 1) {
  demodulator_.tune(DiscFormat::ac3_hz);
}

void Ac3RfDecoder::push(const Block& block) {
  origin_ns_ = origin_ns_.value_or(block.start_ns);
  feed_.push(block.samples, [this](const float* first, std::size_t /*count*/) { take(first); });
}

void Ac3RfDecoder::finish() {
  feed_.finish([this](const float* first, std::size_t /*count*/) { take(first); });
  if (!has_had_frame_ && blocks_ > 3) {
    tracks_.remarks().doubt("the disc has an AC-3 carrier, but no frame of it could be read");
  }
}

void Ac3RfDecoder::take(const float* first) {
  demodulator_.demodulate(first, dibits_);
  while (dibits_.size() >= start_ + std::size_t{2} * ac3_rf::row_symbols) {
    read_row();
  }
  const std::size_t spent = start_ - ac3_rf::row_symbols / 2;
  dibits_.erase(dibits_.begin(), dibits_.begin() + static_cast<std::ptrdiff_t>(spent));
  start_ -= spent;
}

bool Ac3RfDecoder::is_header(std::size_t start, int row) const {
  return std::ranges::equal(std::span(dibits_).subspan(start, ac3_rf::header_symbols),
                            ac3_rf::header_of(row % ac3_rf::block_rows));
}

bool Ac3RfDecoder::align() {
  if (is_header(start_, row_) || is_header(start_ + ac3_rf::row_symbols, row_ + 1)) {
    return true;
  }
  for (std::size_t start = start_ - ac3_rf::row_symbols / 2; start < start_ + ac3_rf::row_symbols / 2; ++start) {
    const int row = 64 * dibits_[start + 4] + 16 * dibits_[start + 5] + 4 * dibits_[start + 6] + dibits_[start + 7];
    if (row < ac3_rf::block_rows && is_header(start, row) && is_header(start + ac3_rf::row_symbols, row + 1)) {
      // A clock that coasted through a dropout may be a row out. Anything more is another block.
      if (std::abs(row - row_) > 1) {
        rows_ = {};
      }
      start_ = start;
      row_ = row;
      return true;
    }
  }
  return false;
}

void Ac3RfDecoder::read_row() {
  const Trust trust = align() ? Trust::suspect : Trust::erased;
  const std::uint8_t* dibit = &dibits_[start_ + ac3_rf::header_symbols];
  for (CodeByte& byte : std::span(rows_).subspan(std::size_t{1} * row_ * ac3_rf::row_bytes, ac3_rf::row_bytes)) {
    byte = {static_cast<std::uint8_t>(64 * dibit[0] + 16 * dibit[1] + 4 * dibit[2] + dibit[3]), trust};
    dibit += 4;
  }
  start_ += ac3_rf::row_symbols;
  if (++row_ == ac3_rf::block_rows) {
    row_ = 0;
    end_block(origin_ns_.value_or(0) + demodulator_.time_ns(std::ssize(dibits_) - static_cast<std::int64_t>(start_)));
  }
}

void Ac3RfDecoder::end_block(double end_ns) {
  constexpr int frame_samples = 1536;
  blocks_ = std::min(blocks_ + 1, 100);
  ErrorCounts counts = counts_;
  const ac3_rf::Payload payload = code_.decode(std::exchange(rows_, {}), counts);
  // The block in which the capture starts is not whole, which is no fault of the disc.
  counts_ = blocks_ > 1 && counts.c1.words < 1 << 20 ? counts : counts_;
  stream_.insert(stream_.end(), payload.begin(), payload.end());
  std::span<const CodeByte> rest = stream_;
  while (rest.size() >= ac3_rf::frame_bytes) {
    const std::optional<int> channels = ac3_rf::channels_of_frame(rest);
    const std::span<const CodeByte> frame = rest.first(ac3_rf::frame_bytes);
    const bool is_damaged = channels && std::ranges::any_of(frame, &CodeByte::is_bad);
    if (!channels || (is_damaged && !has_had_frame_)) {
      rest = rest.subspan(1);
      continue;
    }
    const double start_ns = end_ns + ac3_rf::block_ns * (1 - static_cast<double>(rest.size()) / ac3_rf::payload_bytes);
    SoundPiece piece{{SoundKind::ac3, *channels}, {.start_ns = start_ns, .end_ns = start_ns + ac3_rf::frame_ns}};
    std::ranges::transform(frame, std::back_inserter(piece.packet), &CodeByte::value);
    piece.is_damaged = is_damaged;
    counts_.samples += frame_samples;
    counts_.bad_samples += is_damaged ? frame_samples : 0;
    piece.counts = std::exchange(counts_, {}).reading();
    tracks_.write(std::move(piece));
    has_had_frame_ = true;
    rest = rest.subspan(frame.size());
  }
  stream_.erase(stream_.begin(), stream_.end() - std::ssize(rest));
}

}  // namespace cvbs
