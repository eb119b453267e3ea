#pragma once

#include <cstdint>
#include <span>

#include "cvbs/standard/names.hpp"
#include "cvbs/standard/standard.hpp"

namespace cvbs {

using Bytes = std::span<const std::uint8_t>;

enum class SampleFormat { automatic, u8, s8, u16le, s16le, f32le, packed10 };

constexpr auto names_of(SampleFormat /*tag*/) {
  return std::to_array<Named<SampleFormat>>({
      {SampleFormat::automatic, "auto", "Found from the content"},
      {SampleFormat::u8, "u8", "Unsigned bytes"},
      {SampleFormat::s8, "s8", "Signed bytes"},
      {SampleFormat::u16le, "u16le", "Unsigned 16-bit words, little-endian"},
      {SampleFormat::s16le, "s16le", "Signed 16-bit words, little-endian"},
      {SampleFormat::f32le, "f32le", "32-bit floats, little-endian"},
      {SampleFormat::packed10, "packed10", "Four unsigned 10-bit samples in five bytes, high bits first"},
  });
}

/// The smallest whole number of samples that fills a whole number of bytes.
struct Packing {
  int bytes;
  int samples;

  [[nodiscard]] std::int64_t bytes_for(std::int64_t count) const { return (count + samples - 1) / samples * bytes; }
  [[nodiscard]] std::int64_t samples_in(std::int64_t size) const { return size / bytes * samples; }
};

Packing packing_of(SampleFormat format);

/// One step of the format's codes, where full scale is ±1; 0 for floats.
float code_step(SampleFormat format);

/// Integers are scaled to ±1 and floats keep their values; then `gain` is applied. `out` takes whole packings.
void unpack_samples(const std::uint8_t* bytes, SampleFormat format, float gain, std::span<float> out);

/// The inverse, with integers rounded and held at full scale.
void pack_samples(std::span<const float> in, SampleFormat format, std::uint8_t* bytes);

}  // namespace cvbs
