// Between floats and the integer codes of files and pictures. Words are in the machine's order, and need no alignment.
#pragma once

#include <cstdint>
#include <span>

#include "cvbs/dsp/kernels.hpp"

namespace cvbs {

enum class Word { u8, s8, u16, s16 };

constexpr std::size_t bytes_in(Word word) { return word == Word::u8 || word == Word::s8 ? 1 : 2; }

/// out = code × gain + offset.
void load_codes(const void* codes, Word word, Levels levels, std::span<float> out);

/// The same and then subtract_ramp(), to the bit, in one pass.
void load_codes_less_ramp(const void* codes, Word word, Levels levels, const Ramp& ramp, std::span<float> out);

/// As Word::s16 at the same part of full scale.
void load_signed(const void* codes, Word word, std::span<std::int16_t> out);

/// Each code, shifted left, as a signed word of 1, 2 or 4 bytes, which must hold it.
void narrow_codes(std::span<const std::int32_t> codes, int shift, int word_bytes, void* words);

struct WordLayout {
  enum class Kind { unsigned_integer, signed_integer, floating };

  int bytes = 1;
  Kind kind = Kind::unsigned_integer;
  bool big_endian = false;

  bool operator==(const WordLayout&) const = default;
};

/// The same for words of 2, 3, 4 or 8 bytes in either order. A float of 2 bytes is little-endian. So is an
/// integer of 8, which fits in 4.
void load_words(const std::uint8_t* bytes, WordLayout word, Levels levels, std::span<float> out);

struct CodeRange {
  float lowest;
  float highest;
};

/// code = in × gain + offset, rounded and held to a range that the word can hold. NaN gives the lowest code.
/// Returns true if any had to be held.
bool store_codes(std::span<const float> in, Levels levels, CodeRange range, Word word, void* codes);

}  // namespace cvbs
