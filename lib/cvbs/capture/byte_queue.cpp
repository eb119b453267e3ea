#include "cvbs/capture/byte_queue.hpp"

namespace cvbs {
namespace {

std::uint8_t* start_of(const WritableBlock& chunk) { return reinterpret_cast<std::uint8_t*>(chunk.samples.data()); }

}  // namespace

void ByteQueue::append(Bytes bytes) {
  while (!bytes.empty()) {
    if (end_ / chunk_bytes - first_ / chunk_bytes == std::ssize(chunks_)) {
      chunks_.emplace_back(chunk_bytes / sizeof(float));
    }
    const std::int64_t count = std::min(std::ssize(bytes), chunk_bytes - end_ % chunk_bytes);
    std::copy_n(bytes.data(), count, start_of(chunks_.back()) + end_ % chunk_bytes);
    bytes = bytes.subspan(count);
    end_ += count;
  }
}

void ByteQueue::release_before(std::int64_t byte) {
  const std::int64_t first = std::clamp(byte, first_, end_);
  chunks_.erase(chunks_.begin(), chunks_.begin() + (first / chunk_bytes - first_ / chunk_bytes));
  first_ = first;
  if (std::ssize(gathered_) > 2 * (end_ - first_)) {
    gathered_ = std::vector<std::uint8_t>();
  }
}

ByteQueue::Piece ByteQueue::piece_at(std::int64_t first) const {
  if (first >= end_) {
    return {};
  }
  const WritableBlock& chunk = chunks_.at(first / chunk_bytes - first_ / chunk_bytes);
  const std::int64_t within = first % chunk_bytes;
  return {chunk.owner, Bytes(start_of(chunk) + within, std::min(chunk_bytes - within, end_ - first))};
}

Bytes ByteQueue::view(std::int64_t first, std::int64_t size) const {
  size = std::clamp<std::int64_t>(end_ - first, 0, size);
  if (const Bytes whole = piece_at(first).bytes; std::ssize(whole) >= size) {
    return whole.first(size);
  }
  gathered_.clear();
  gathered_.reserve(size);
  while (std::ssize(gathered_) < size) {
    const Bytes piece = piece_at(first + std::ssize(gathered_)).bytes;
    gathered_.insert(gathered_.end(), piece.begin(),
                     piece.begin() + std::min(std::ssize(piece), size - std::ssize(gathered_)));
  }
  return gathered_;
}

}  // namespace cvbs
