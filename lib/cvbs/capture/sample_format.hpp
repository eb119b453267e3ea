#pragma once

#include <cstdint>
#include <optional>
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
  f16le,
  u12le,
  s12le,
  u12be,
  s12be,
  misrc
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
      {SampleFormat::u12le, "u12le", "Two unsigned 12-bit samples in three bytes, low bits first"},
      {SampleFormat::s12le, "s12le", "Two signed 12-bit samples in three bytes, low bits first"},
      {SampleFormat::u12be, "u12be", "Two unsigned 12-bit samples in three bytes, high bits first"},
      {SampleFormat::s12be, "s12be", "Two signed 12-bit samples in three bytes, high bits first"},
      {SampleFormat::misrc, "misrc", "A MISRC's raw dump: two 12-bit channels in 32 bits; for reading only"},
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

/// Samples that do not start on bytes, as fields of one wide word.
struct BitFields {
  Packing packing;
  bool big_endian;
  int bits;
  std::array<int, 4> shifts;  ///< Of each sample's lowest bit.
  bool is_signed = false;
  int channels = 1;  ///< That the format itself interleaves.

  [[nodiscard]] constexpr std::uint64_t group_at(const std::uint8_t* bytes) const {
    std::uint64_t group = 0;
    for (int byte = 0; byte < packing.bytes; ++byte) {
      group = group << 8U | bytes[big_endian ? byte : packing.bytes - 1 - byte];
    }
    return group;
  }
  [[nodiscard]] constexpr std::uint64_t mask() const { return (std::uint64_t{1} << bits) - 1; }
};

constexpr std::optional<BitFields> bit_fields_of(SampleFormat format) {
  using enum SampleFormat;
  switch (format) {
    case packed10: return BitFields{{5, 4}, true, 10, {30, 20, 10, 0}};
    case u12le:
    case s12le: return BitFields{{3, 2}, false, 12, {0, 12}, format == s12le};
    case u12be:
    case s12be: return BitFields{{3, 2}, true, 12, {12, 0}, format == s12be};
    // The eight bits between its two ADCs are other inputs.
    case misrc: return BitFields{{4, 2}, false, 12, {0, 20}, false, 2};
    default: return std::nullopt;
  }
}

/// How each sample is stored. Bit fields are as they are once spread into unsigned words.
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
