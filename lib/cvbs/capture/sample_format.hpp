#pragma once

#include <cstdint>
#include <span>

#include "cvbs/dsp/lazy_samples.hpp"
#include "cvbs/standard/names.hpp"
#include "cvbs/standard/standard.hpp"

namespace cvbs {

using Bytes = std::span<const std::uint8_t>;

/// As f32le.
inline Bytes bytes_of_floats(std::span<const float> samples) {
  return {reinterpret_cast<const std::uint8_t*>(samples.data()), samples.size_bytes()};
}

enum class SampleFormat {
  automatic,
  u8,
  s8,
  u16le,
  s16le,
  f32le,
  packed10,
  u16be,
  s16be,
  u24le,
  s24le,
  u24be,
  s24be,
  u32le,
  s32le,
  u32be,
  s32be,
  f32be,
  f64le,
  f64be,
  s64le,
  f16le
};

constexpr auto names_of(SampleFormat /*tag*/) {
  return std::to_array<Named<SampleFormat>>({
      {SampleFormat::automatic, "auto", "Found from the content"},
      {SampleFormat::u8, "u8", "Unsigned bytes"},
      {SampleFormat::s8, "s8", "Signed bytes"},
      {SampleFormat::u16le, "u16le", "Unsigned 16-bit words, little-endian"},
      {SampleFormat::s16le, "s16le", "Signed 16-bit words, little-endian"},
      {SampleFormat::f32le, "f32le", "32-bit floats, little-endian"},
      {SampleFormat::packed10, "packed10", "Four unsigned 10-bit samples in five bytes, high bits first"},
      {SampleFormat::u16be, "u16be", "Unsigned 16-bit words, big-endian"},
      {SampleFormat::s16be, "s16be", "Signed 16-bit words, big-endian"},
      {SampleFormat::u24le, "u24le", "Unsigned 24-bit words, little-endian"},
      {SampleFormat::s24le, "s24le", "Signed 24-bit words, little-endian"},
      {SampleFormat::u24be, "u24be", "Unsigned 24-bit words, big-endian"},
      {SampleFormat::s24be, "s24be", "Signed 24-bit words, big-endian"},
      {SampleFormat::u32le, "u32le", "Unsigned 32-bit words, little-endian"},
      {SampleFormat::s32le, "s32le", "Signed 32-bit words, little-endian"},
      {SampleFormat::u32be, "u32be", "Unsigned 32-bit words, big-endian"},
      {SampleFormat::s32be, "s32be", "Signed 32-bit words, big-endian"},
      {SampleFormat::f32be, "f32be", "32-bit floats, big-endian"},
      {SampleFormat::f64le, "f64le", "64-bit floats, little-endian"},
      {SampleFormat::f64be, "f64be", "64-bit floats, big-endian"},
      {SampleFormat::s64le, "s64le", "Signed 64-bit words that hold no more than 32 bits, little-endian"},
      {SampleFormat::f16le, "f16le", "16-bit floats, little-endian; for reading only"},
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

/// How each sample is stored. For packed10 it is as they are once spread into words.
WordLayout word_of(SampleFormat format);
/// The format with whole bytes to a sample that is stored so.
std::optional<SampleFormat> format_of(WordLayout word);

/// One step of the format's codes, where full scale is ±1; 0 for floats.
float code_step(SampleFormat format);

/// Integers are scaled to ±1 and floats keep their values; then `gain` is applied. `out` takes whole packings. Unsigned
/// 32-bit words run from 0 to 2, because a float near −1 could not tell their small codes apart.
void unpack_samples(const std::uint8_t* bytes, SampleFormat format, float gain, std::span<float> out);

/// How unpack_samples() reads a format that load_codes() takes as it lies.
std::optional<WordCoding> native_coding(SampleFormat format, float gain);

/// The inverse, with integers rounded and held at full scale.
void pack_samples(std::span<const float> in, SampleFormat format, std::uint8_t* bytes);

}  // namespace cvbs
