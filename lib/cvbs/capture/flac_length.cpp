#include "cvbs/capture/flac_length.hpp"

#include <bit>
#include <vector>

namespace cvbs {
namespace {

constexpr std::size_t longest_header = 16;

struct FrameHeader {
  bool counts_samples;  ///< Otherwise `number` counts frames.
  std::int64_t number;
  std::int64_t samples;
};

unsigned crc8(Bytes bytes) {
  unsigned crc = 0;
  for (const std::uint8_t byte : bytes) {
    crc ^= byte;
    for (int bit = 0; bit < 8; ++bit) {
      crc = (crc << 1U ^ ((crc & 0x80U) != 0 ? 7U : 0U)) & 0xFFU;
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
  return crc8(bytes.first(at)) == bytes[at] ? std::optional(header) : std::nullopt;
}

}  // namespace

std::optional<std::int64_t> flac_length(const File& file) {
  std::vector<std::uint8_t> tail(1 << 21);
  const std::size_t size = file.read(std::max<std::int64_t>(file.size() - std::ssize(tail), 0), tail).size();
  tail.resize(size + longest_header);
  // Coded audio passes for a header now and then, but not for two that follow on.
  std::vector<FrameHeader> later;
  for (std::size_t at = size; at-- > 0 && later.size() < 64;) {
    const std::optional<FrameHeader> header = parse_header(Bytes(tail).subspan(at));
    if (!header) {
      continue;
    }
    for (const FrameHeader& next : later) {
      if (next.counts_samples == header->counts_samples &&
          next.number == header->number + (header->counts_samples ? header->samples : 1)) {
        return next.number * (header->counts_samples ? 1 : header->samples) + next.samples;
      }
    }
    later.push_back(*header);
  }
  return std::nullopt;
}

}  // namespace cvbs
