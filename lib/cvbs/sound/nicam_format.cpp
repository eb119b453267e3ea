#include "cvbs/sound/nicam_format.hpp"

#include <bit>

#include "cvbs/dsp/shapes.hpp"

namespace cvbs::nicam {
namespace {

constexpr int frame_bits = 2 * frame_symbols;
constexpr std::array<std::uint8_t, 4> alignment_dibits{1, 0, 3, 2};
constexpr int control_at = 8;
constexpr int sound_at = 24;
constexpr unsigned word_bits = 11;
constexpr int signalling_words = 54;
constexpr float largest_14_bits = 8192;
constexpr std::array<unsigned, 8> shift_of_scale_factor{0, 0, 0, 1, 0, 2, 3, 4};
constexpr std::array<unsigned, 5> scale_factor_of_shift{4, 3, 5, 6, 7};

/// x⁹ + x⁴ + 1, from all ones, after the alignment word.
constexpr auto scrambling = [] {
  std::array<std::uint8_t, frame_bits> bits{};
  unsigned state = 0x1FF;
  for (int bit = control_at; bit < frame_bits; ++bit) {
    bits[bit] = (state ^ state >> 4U) & 1U;
    state = state >> 1U | unsigned{bits[bit]} << 8U;
  }
  return bits;
}();

unsigned bit_of(FrameDibits frame, int bit) {
  return (unsigned{frame[bit / 2]} >> (bit % 2 == 0 ? 1U : 0U) & 1U) ^ scrambling[bit];
}

int interleaved_place(int word, unsigned bit) {
  const int index = word * static_cast<int>(word_bits) + static_cast<int>(bit);
  return sound_at + index % 44 * 16 + index / 44;
}

/// Which of a frame's two companding blocks a word is in.
int block_of(int word, Mode mode) { return mode == Mode::stereo ? word % 2 : word / frame_samples; }

/// Which of eight bits a word's parity also carries: three of each block's scale factor, highest first, and then two
/// that are no part of the sound.
int signalled_bit_of(int word, Mode mode) {
  if (word >= signalling_words) {
    return 6 + (word - signalling_words) / 5;
  }
  return mode == Mode::stereo ? word % 2 * 3 + word / 2 % 3 : word / 27 * 3 + word % 3;
}

/// Of the top six bits, and of the parity bit if that is there.
unsigned parity_of(unsigned word) { return static_cast<unsigned>(std::popcount(word >> 4U)) & 1U; }

}  // namespace

bool has_alignment_word(FrameDibits frame) { return std::ranges::equal(frame.first<4>(), alignment_dibits); }

Control read_control(FrameDibits frame) {
  return {bit_of(frame, control_at) != 0,
          static_cast<Mode>(bit_of(frame, control_at + 1) << 2U | bit_of(frame, control_at + 2) << 1U |
                            bit_of(frame, control_at + 3))};
}

Words read_words(FrameDibits frame, Mode mode) {
  std::array<unsigned, frame_words> codes{};
  std::array<int, 8> votes{};
  for (int word = 0; word < frame_words; ++word) {
    for (unsigned bit = 0; bit < word_bits; ++bit) {
      codes[word] |= bit_of(frame, interleaved_place(word, bit)) << bit;
    }
    votes[signalled_bit_of(word, mode)] += parity_of(codes[word]) != 0 ? 1 : -1;
  }
  const auto signalled = [&](int bit) { return votes[bit] > 0 ? 1U : 0U; };
  Words words;
  for (int word = 0; word < frame_words; ++word) {
    const int first = 3 * block_of(word, mode);
    const unsigned shift =
        shift_of_scale_factor[signalled(first) << 2U | signalled(first + 1) << 1U | signalled(first + 2)];
    const int value = static_cast<int>(codes[word] & 0x1FFU) - static_cast<int>(codes[word] & 0x200U);
    if (parity_of(codes[word]) == signalled(signalled_bit_of(word, mode))) {
      words[word] = static_cast<float>(value * static_cast<int>(1U << shift)) / largest_14_bits;
    }
  }
  return words;
}

void write_frame(Control control, const Words& words, Dibits& out) {
  const auto code_of = [&](int word, unsigned shift) {
    return round_int(std::ldexp(words[word].value_or(0) * largest_14_bits, -static_cast<int>(shift)));
  };
  std::array<unsigned, 2> shifts{};
  for (int word = 0; word < frame_words; ++word) {
    unsigned& shift = shifts[block_of(word, control.mode)];
    while (shift < 4 && std::abs(code_of(word, shift)) > 511) {
      ++shift;
    }
  }
  const unsigned signalled = scale_factor_of_shift[shifts[0]] << 5U | scale_factor_of_shift[shifts[1]] << 2U;
  // C4 says that the analogue carrier has the same programme.
  const unsigned control_bits = (control.is_in_first_half ? 16U : 0U) | static_cast<unsigned>(control.mode) << 1U | 1U;
  std::array<std::uint8_t, frame_bits> bits = scrambling;
  for (unsigned bit = 0; bit < 5; ++bit) {
    bits[control_at + bit] ^= control_bits >> (4 - bit) & 1U;
  }
  for (int word = 0; word < frame_words; ++word) {
    const std::int64_t value = std::clamp<std::int64_t>(code_of(word, shifts[block_of(word, control.mode)]), -512, 511);
    unsigned code = static_cast<unsigned>(value) & 0x3FFU;
    code |= (parity_of(code) ^ (signalled >> static_cast<unsigned>(7 - signalled_bit_of(word, control.mode)) & 1U))
            << 10U;
    for (unsigned bit = 0; bit < word_bits; ++bit) {
      bits[interleaved_place(word, bit)] ^= code >> bit & 1U;
    }
  }
  out.insert(out.end(), alignment_dibits.begin(), alignment_dibits.end());
  for (std::size_t bit = control_at; bit < bits.size(); bit += 2) {
    out.push_back(static_cast<std::uint8_t>(2 * bits[bit] + bits[bit + 1]));
  }
}

}  // namespace cvbs::nicam
