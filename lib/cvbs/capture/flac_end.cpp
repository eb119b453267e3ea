#include "cvbs/capture/flac_end.hpp"

#include <bit>
#include <utility>

#include "cvbs/capture/byte_fields.hpp"

namespace cvbs {
namespace {

constexpr std::size_t longest_header = 16;
constexpr std::size_t head_bytes = 64;
constexpr std::size_t tail_bytes = 1 << 21;  // Holds two frames of any size in use.

struct FrameHeader {
  bool counts_samples;  ///< Otherwise `number` counts frames.
  std::int64_t number;
  std::int64_t samples;
  std::size_t at = 0;
};

/// Both of FLAC's checks start from 0, and take the high bit first.
unsigned crc_of(Bytes bytes, unsigned bits, unsigned polynomial) {
  unsigned crc = 0;
  for (const std::uint8_t byte : bytes) {
    crc ^= unsigned{byte} << (bits - 8);
    for (int bit = 0; bit < 8; ++bit) {
      crc = crc << 1U ^ (crc >> (bits - 1) != 0 ? 1U << bits | polynomial : 0U);
    }
  }
  return crc;
}

/// RFC 9639 §9.1.
std::optional<FrameHeader> parse_header(Bytes bytes) {
  const unsigned size_code = bytes[2] >> 4U;
  const unsigned rate_code = bytes[2] & 0xFU;
  const int length = std::countl_one(bytes[4]);
  if (bytes[0] != 0xFF || (bytes[1] & 0xFEU) != 0xF8 || size_code == 0 || length == 1 || length > 7) {
    return std::nullopt;
  }
  FrameHeader header{(bytes[1] & 1U) != 0, bytes[4] & 0x7F >> length, 0};
  std::size_t at = 5;
  for (int i = 1; i < length; ++i) {
    header.number = header.number << 6 | (bytes[at++] & 0x3F);
  }

  if (size_code == 6 || size_code == 7) {
    for (unsigned i = 5; i < size_code; ++i) {
      header.samples = header.samples << 8 | bytes[at++];
    }
    ++header.samples;
  } else if (size_code >= 8) {
    header.samples = std::int64_t{1} << size_code;
  } else {
    header.samples = size_code == 1 ? 192 : std::int64_t{144} << size_code;
  }
  if (rate_code >= 12 && rate_code <= 14) {
    at += rate_code == 12 ? 1 : 2;
  }
  return crc_of(bytes.first(at), 8, 0x07) == bytes[at] ? std::optional(header) : std::nullopt;
}

/// The last frame, with its `number` counting samples.
std::optional<FrameHeader> last_frame(std::vector<std::uint8_t> tail) {
  const std::size_t size = tail.size();
  tail.resize(size + longest_header);
  // Coded audio passes for a header now and then, but not for two that follow on.
  std::vector<FrameHeader> later;
  for (std::size_t at = size; at-- > 0 && later.size() < 64;) {
    std::optional<FrameHeader> header = parse_header(Bytes(tail).subspan(at));
    if (!header) {
      continue;
    }
    for (FrameHeader next : later) {
      if (next.counts_samples == header->counts_samples &&
          next.number == header->number + (header->counts_samples ? header->samples : 1)) {
        next.number *= header->counts_samples ? 1 : header->samples;
        return next;
      }
    }
    header->at = at;
    later.push_back(*header);
  }
  return std::nullopt;
}

std::size_t before_zeros(Bytes bytes) {
  return std::find_if(bytes.rbegin(), bytes.rend(), [](std::uint8_t byte) { return byte != 0; }).base() - bytes.begin();
}

/// An Ogg page gives the sizes of its parts, and the last one is marked (RFC 3533 §6).
bool ends_with_last_page(Bytes tail) {
  const std::size_t at = text_of(tail).rfind(std::string_view("OggS\0", 5));
  if (at == std::string_view::npos) {
    return false;
  }
  const std::size_t parts = big_endian_at(tail, at + 26, 1);
  std::size_t end = at + 27 + parts;
  for (std::size_t part = 0; part < parts; ++part) {
    end += big_endian_at(tail, at + 27 + part, 1);
  }
  return end <= tail.size() && (tail[at + 5] & 4U) != 0;
}

}  // namespace

FlacEnd::FlacEnd(const File& file) : head_(head_bytes) {
  head_.resize(file.read(0, head_).size());
  std::vector<std::uint8_t> store(tail_bytes);
  std::int64_t end = file.size();
  for (bool found = false; end > 0 && !found;) {
    const std::int64_t first = std::max<std::int64_t>(end - std::ssize(store), 0);
    const auto used = static_cast<std::int64_t>(before_zeros(file.read(first, std::span(store).first(end - first))));
    found = used > 0;
    end = first + used;
  }
  zeros_ = file.size() - end;
  tail_.resize(std::min(end, std::ssize(store)));
  tail_.resize(file.read(end - std::ssize(tail_), tail_).size());
}

void FlacEnd::push(Bytes bytes) {
  const Bytes start = bytes.first(std::min(bytes.size(), head_bytes - head_.size()));
  head_.insert(head_.end(), start.begin(), start.end());
  const Bytes used = bytes.first(before_zeros(bytes));
  if (!used.empty()) {
    tail_.resize(tail_.size() + std::min<std::size_t>(std::exchange(zeros_, 0), tail_bytes));
    tail_.insert(tail_.end(), used.begin(), used.end());
  }
  zeros_ += std::ssize(bytes) - std::ssize(used);
  if (tail_.size() > 4 * tail_bytes) {
    tail_.erase(tail_.begin(), tail_.end() - tail_bytes);
  }
}

std::optional<std::int64_t> FlacEnd::samples() const {
  const std::optional<FrameHeader> last = last_frame(tail_);
  return last ? std::optional(last->number + last->samples) : std::nullopt;
}

bool FlacEnd::is_cut() const {
  constexpr std::size_t id3v1_bytes = 128;
  std::vector<std::uint8_t> tail = tail_;
  tail.resize(tail.size() + std::min<std::size_t>(zeros_, 2 * id3v1_bytes));
  if (has_mark(head_, 0, "OggS")) {
    return !ends_with_last_page(tail);
  }
  if (tail.size() > id3v1_bytes && has_mark(tail, tail.size() - id3v1_bytes, "TAG")) {
    tail.resize(tail.size() - id3v1_bytes);
  }
  const std::optional<FrameHeader> last = last_frame(tail);
  if (!last) {
    return false;
  }
  // The count is the low 36 bits of STREAMINFO's bytes 13 to 17 (RFC 9639 §8.2).
  const auto promised =
      static_cast<std::int64_t>(has_mark(head_, 0, "fLaC") ? big_endian_at(head_, 21, 5) & 0xF'FFFF'FFFFU : 0);
  return promised > last->number + last->samples || std::cmp_greater(zeros_, id3v1_bytes) ||
         crc_of(Bytes(tail).subspan(last->at), 16, 0x8005) != 0;
}

}  // namespace cvbs
