#include "cvbs/capture/sample_format.hpp"

#include <bit>
#include <cstring>

#include "cvbs/dsp/code_kernels.hpp"
#include "cvbs/dsp/kernels.hpp"

namespace cvbs {
namespace {

static_assert(std::endian::native == std::endian::little, "Files are read and written in the machine's byte order");

struct IntegerCoding {
  Word word;
  float half_range;
  bool is_signed;
};

IntegerCoding coding_of(SampleFormat format) {
  switch (format) {
    case SampleFormat::u8: return {Word::u8, 128, false};
    case SampleFormat::s8: return {Word::s8, 128, true};
    case SampleFormat::u16le: return {Word::u16, 32768, false};
    case SampleFormat::packed10: return {Word::u16, 512, false};
    default: return {Word::s16, 32768, true};
  }
}

// Words may start on odd bytes, and packed samples on any bit, so both go through a small aligned store.
using Words = std::array<std::uint16_t, 2048>;

void unpack_tens(const std::uint8_t* bytes, std::span<std::uint16_t> words) {
  for (std::size_t i = 0; i < words.size(); i += 4, bytes += 5) {
    std::uint64_t group = 0;
    for (int byte = 0; byte < 5; ++byte) {
      group = group << 8U | bytes[byte];
    }
    for (std::size_t k = 0; k < 4; ++k) {
      words[i + k] = group >> (30 - 10 * k) & 0x3FFU;
    }
  }
}

void pack_tens(std::span<const std::uint16_t> words, std::uint8_t* bytes) {
  for (std::size_t i = 0; i < words.size(); i += 4, bytes += 5) {
    std::uint64_t group = 0;
    for (std::size_t k = 0; k < 4; ++k) {
      group = group << 10U | words[i + k];
    }
    for (std::size_t byte = 0; byte < 5; ++byte) {
      bytes[byte] = group >> (32 - 8 * byte) & 0xFFU;
    }
  }
}

}  // namespace

Packing packing_of(SampleFormat format) {
  switch (format) {
    case SampleFormat::u16le:
    case SampleFormat::s16le: return {2, 1};
    case SampleFormat::f32le: return {4, 1};
    case SampleFormat::packed10: return {5, 4};
    default: return {1, 1};
  }
}

float code_step(SampleFormat format) { return format == SampleFormat::f32le ? 0 : 1 / coding_of(format).half_range; }

void unpack_samples(const std::uint8_t* bytes, SampleFormat format, float gain, std::span<float> out) {
  if (out.empty()) {
    return;
  }
  if (format == SampleFormat::f32le) {
    std::memcpy(out.data(), bytes, out.size_bytes());
    if (gain != 1) {
      scale(out.data(), gain, 0, out);
    }
    return;
  }
  const IntegerCoding coding = coding_of(format);
  const Levels levels{gain / coding.half_range, coding.is_signed ? 0 : -gain};
  const Packing packing = packing_of(format);
  const bool aligned = std::bit_cast<std::uintptr_t>(bytes) % packing.bytes == 0;
  if (format != SampleFormat::packed10 && aligned) {
    return load_codes(bytes, coding.word, levels, out);
  }

  Words words;
  for (; !out.empty(); out = out.subspan(std::min(out.size(), words.size()))) {
    const auto part = out.first(std::min(out.size(), words.size()));
    if (format == SampleFormat::packed10) {
      unpack_tens(bytes, std::span(words).first(part.size()));
    } else {
      std::memcpy(words.data(), bytes, 2 * part.size());
    }
    load_codes(words.data(), coding.word, levels, part);
    bytes += packing.bytes_for(std::ssize(part));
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
  const IntegerCoding coding = coding_of(format);
  const float zero = coding.is_signed ? 0 : coding.half_range;
  const Levels levels{coding.half_range, zero};
  const CodeRange range{zero - coding.half_range, zero + coding.half_range - 1};
  if (format != SampleFormat::packed10) {
    return store_codes(in, levels, range, coding.word, bytes);
  }

  Words words;
  for (; !in.empty(); in = in.subspan(std::min(in.size(), words.size()))) {
    const auto part = in.first(std::min(in.size(), words.size()));
    store_codes(part, levels, range, coding.word, words.data());
    pack_tens(std::span(words).first(part.size()), bytes);
    bytes += packing_of(format).bytes_for(std::ssize(part));
  }
}

}  // namespace cvbs
