// Where a capture's samples lie among its bytes.
#pragma once

#include <vector>

#include "cvbs/capture/sample_format.hpp"

namespace cvbs {

inline constexpr int most_capture_channels = 16;
/// So many bytes of each channel are whole packings in every format.
inline constexpr std::int64_t any_packing_bytes = 240;

/// Some of a capture's channels, in the order in which they are wanted.
struct ChannelPick {
  std::array<int, 3> channels{0, 1, 2};
  int count = 1;
  float gain = 1;

  static ChannelPick from(int first, int count = 1, float gain = 1) {
    return {{first, first + 1, first + 2}, count, gain};
  }
  bool operator==(const ChannelPick&) const = default;
};

/// A sample that has overflowed lies below this.
inline constexpr float overflowed_level = -0.75F;

struct SampleLayout {
  SampleFormat format = SampleFormat::automatic;
  int channels = 1;         ///< Interleaved.
  std::int64_t offset = 0;  ///< Bytes before the first sample.
  bool overflows = false;   ///< The highest peaks have wrapped round to the lowest codes, which nothing else uses.

  bool operator==(const SampleLayout&) const = default;
  /// Of all the channels together.
  [[nodiscard]] Packing packing() const;
  [[nodiscard]] double bytes_per_sample() const { return 1.0 * packing().bytes / packing().samples; }
  [[nodiscard]] std::int64_t byte_of(std::int64_t sample) const { return offset + packing().bytes_for(sample); }
  /// Whole samples before this byte.
  [[nodiscard]] std::int64_t samples_before(std::int64_t byte) const {
    return packing().samples_in(std::max<std::int64_t>(byte - offset, 0));
  }
  /// The first byte from this one on at which a packing starts.
  [[nodiscard]] std::int64_t next_packing(std::int64_t byte) const {
    return byte_of(samples_before(byte + packing().bytes - 1));
  }
  /// The same samples, for bytes that begin at this one.
  [[nodiscard]] SampleLayout from_byte(std::int64_t byte) const {
    return {format, channels, next_packing(byte) - byte, overflows};
  }

  /// Interleaved, from bytes that start a packing. `out` takes whole packings.
  void unpack(const std::uint8_t* bytes, const ChannelPick& pick, std::span<float> out) const;
  /// Up to `most` samples of each channel, from the first in these bytes, with any that are no number at 0.
  [[nodiscard]] std::vector<float> samples_in(Bytes bytes, const ChannelPick& pick, std::int64_t most) const;
  /// Nothing unless there is one channel, in words that need no more than scaling.
  [[nodiscard]] std::optional<WordCoding> native_coding(const ChannelPick& pick) const;
};

/// What a header, a sidecar or caps say of the samples. Each part may be left out.
struct StatedLayout {
  SampleFormat format = SampleFormat::automatic;
  int channels = 0;
  double rate_hz = 0;
  std::int64_t offset = -1;

  bool operator==(const StatedLayout&) const = default;
};

}  // namespace cvbs
