#include "cvbs/capture/sample_format.hpp"

#include <bit>
#include <cmath>
#include <cstring>

#include "cvbs/dsp/kernels.hpp"

namespace cvbs {
namespace {

static_assert(std::endian::native == std::endian::little, "Files are read and written in the machine's byte order");

using enum WordLayout::Kind;

// clang-format off
constexpr auto stored_words = std::to_array<std::pair<SampleFormat, WordLayout>>({
    {SampleFormat::u8, {1, unsigned_integer}},          {SampleFormat::s8, {1, signed_integer}},
    {SampleFormat::u16le, {2, unsigned_integer}},       {SampleFormat::s16le, {2, signed_integer}},
    {SampleFormat::u16be, {2, unsigned_integer, true}}, {SampleFormat::s16be, {2, signed_integer, true}},
    {SampleFormat::u24le, {3, unsigned_integer}},       {SampleFormat::s24le, {3, signed_integer}},
    {SampleFormat::u24be, {3, unsigned_integer, true}}, {SampleFormat::s24be, {3, signed_integer, true}},
    {SampleFormat::u32le, {4, unsigned_integer}},       {SampleFormat::s32le, {4, signed_integer}},
    {SampleFormat::u32be, {4, unsigned_integer, true}}, {SampleFormat::s32be, {4, signed_integer, true}},
    {SampleFormat::f32le, {4, floating}},               {SampleFormat::f32be, {4, floating, true}},
    {SampleFormat::f64le, {8, floating}},               {SampleFormat::f64be, {8, floating, true}},
    {SampleFormat::s64le, {8, signed_integer}},         {SampleFormat::f16le, {2, floating}},
});
// clang-format on

/// The code of +1, counted from that of 0.
double half_range(SampleFormat format) {
  const std::optional<BitFields> fields = bit_fields_of(format);
  return std::ldexp(1, (fields ? fields->bits : 8 * std::min(word_of(format).bytes, 4)) - 1);
}

Levels levels_of(SampleFormat format, float gain) {
  const WordLayout word = word_of(format);
  return {word.kind == floating ? gain : gain * code_step(format),
          word.kind == unsigned_integer && word.bytes < 4 ? -gain : 0};
}

/// The commonest words have kernels of their own.
std::optional<Word> native_word(WordLayout word) {
  if (word.bytes > 2 || word.big_endian || word.kind == floating) {
    return std::nullopt;
  }
  if (word.bytes == 1) {
    return word.kind == signed_integer ? Word::s8 : Word::u8;
  }
  return word.kind == signed_integer ? Word::s16 : Word::u16;
}

// Packed samples start on any bit, so they go through a small aligned store.
using Words = std::array<std::uint16_t, 2048>;

constexpr std::uint64_t sign_bit_of(const BitFields& fields) { return fields.is_signed ? fields.mask() / 2 + 1 : 0; }

/// With every shift a constant, the compiler makes vectors of this.
template <SampleFormat format>
void spread_fields_of(const std::uint8_t* bytes, std::span<std::uint16_t> words) {
  static constexpr BitFields fields = bit_fields_of(format).value_or(BitFields{});
  for (std::size_t i = 0; i < words.size(); i += fields.packing.samples, bytes += fields.packing.bytes) {
    const std::uint64_t group = fields.group_at(bytes);
    for (int k = 0; k < fields.packing.samples; ++k) {
      words[i + k] = (group >> fields.shifts[k] & fields.mask()) ^ sign_bit_of(fields);
    }
  }
}

void spread_fields(const std::uint8_t* bytes, SampleFormat format, std::span<std::uint16_t> words) {
  using enum SampleFormat;
  switch (format) {
    case u12le: return spread_fields_of<u12le>(bytes, words);
    case s12le: return spread_fields_of<s12le>(bytes, words);
    case u12be: return spread_fields_of<u12be>(bytes, words);
    case s12be: return spread_fields_of<s12be>(bytes, words);
    case misrc: return spread_fields_of<misrc>(bytes, words);
    default: return spread_fields_of<packed10>(bytes, words);
  }
}

void gather_fields(std::span<const std::uint16_t> words, const BitFields& fields, std::uint8_t* bytes) {
  const auto [size, samples] = fields.packing;
  for (std::size_t i = 0; i < words.size(); i += samples, bytes += size) {
    std::uint64_t group = 0;
    for (int k = 0; k < samples; ++k) {
      group |= (words[i + k] ^ sign_bit_of(fields)) << fields.shifts[k];
    }
    for (int byte = 0; byte < size; ++byte) {
      bytes[byte] = group >> 8 * (fields.big_endian ? size - 1 - byte : byte) & 0xFFU;
    }
  }
}

/// No device takes these forms, so they are written plainly.
void pack_rare(std::span<const float> in, SampleFormat format, std::uint8_t* bytes) {
  const WordLayout word = word_of(format);
  const double half = half_range(format);
  for (const float sample : in) {
    std::uint64_t bits =
        word.bytes == 4 ? std::bit_cast<std::uint32_t>(sample) : std::bit_cast<std::uint64_t>(double{sample});
    if (word.kind != floating) {
      const double code = std::fmin(std::fmax(sample * half, -half), half - 1);
      bits = std::llround(word.kind == signed_integer ? code : code + half);
    }
    for (int byte = 0; byte < word.bytes; ++byte) {
      *bytes++ = bits >> 8 * (word.big_endian ? word.bytes - 1 - byte : byte) & 0xFFU;
    }
  }
}

}  // namespace

WordLayout word_of(SampleFormat format) {
  if (bit_fields_of(format)) {
    return {2, unsigned_integer};
  }
  const auto* entry = std::ranges::find(stored_words, format, [](const auto& one) { return one.first; });
  return (entry != stored_words.end() ? *entry : stored_words.front()).second;
}

std::optional<SampleFormat> format_of(WordLayout word) {
  word.big_endian = word.big_endian && word.bytes > 1;
  const auto* entry = std::ranges::find(stored_words, word, [](const auto& one) { return one.second; });
  return entry != stored_words.end() ? std::optional(entry->first) : std::nullopt;
}

Packing packing_of(SampleFormat format) {
  const std::optional<BitFields> fields = bit_fields_of(format);
  return fields ? fields->packing : Packing{word_of(format).bytes, 1};
}

float code_step(SampleFormat format) {
  return word_of(format).kind == floating ? 0 : static_cast<float>(1 / half_range(format));
}

std::optional<WordCoding> native_coding(SampleFormat format, float gain) {
  const std::optional<Word> word = bit_fields_of(format) ? std::nullopt : native_word(word_of(format));
  return word ? std::optional(WordCoding{*word, levels_of(format, gain)}) : std::nullopt;
}

void unpack_samples(const std::uint8_t* bytes, SampleFormat format, float gain, std::span<float> out) {
  if (out.empty()) {
    return;
  }
  if (format == SampleFormat::f32le && gain == 1) {
    std::memcpy(out.data(), bytes, out.size_bytes());
    return;
  }
  if (const std::optional<WordCoding> native = native_coding(format, gain)) {
    return load_codes(bytes, native->word, native->levels, out);
  }
  const Levels levels = levels_of(format, gain);
  if (!bit_fields_of(format)) {
    return load_words(bytes, word_of(format), levels, out);
  }

  Words words;
  for (; !out.empty(); out = out.subspan(std::min(out.size(), words.size()))) {
    const auto part = out.first(std::min(out.size(), words.size()));
    spread_fields(bytes, format, std::span(words).first(part.size()));
    load_codes(words.data(), Word::u16, levels, part);
    bytes += packing_of(format).bytes_for(std::ssize(part));
  }
}

void pack_samples(std::span<const float> in, SampleFormat format, std::uint8_t* bytes) {
  if (in.empty()) {
    return;
  }
  if (format == SampleFormat::f32le) {
    std::memcpy(bytes, in.data(), in.size_bytes());
    return;
  }
  const std::optional<Word> native = native_word(word_of(format));
  if (!native) {
    return pack_rare(in, format, bytes);
  }
  const auto half = static_cast<float>(half_range(format));
  const float zero = word_of(format).kind == signed_integer ? 0 : half;
  const Levels levels{half, zero};
  const CodeRange range{zero - half, zero + half - 1};
  const std::optional<BitFields> fields = bit_fields_of(format);
  if (!fields) {
    store_codes(in, levels, range, *native, bytes);
    return;
  }

  Words words;
  for (; !in.empty(); in = in.subspan(std::min(in.size(), words.size()))) {
    const auto part = in.first(std::min(in.size(), words.size()));
    store_codes(part, levels, range, *native, words.data());
    gather_fields(std::span(words).first(part.size()), *fields, bytes);
    bytes += packing_of(format).bytes_for(std::ssize(part));
  }
}

}  // namespace cvbs
