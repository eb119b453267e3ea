#include "cvbs/sound/ac3_rf_format.hpp"

namespace cvbs::ac3_rf {
namespace {

constexpr std::size_t pair_bytes = std::size_t{2} * row_bytes;
constexpr std::size_t row_pairs = block_rows / 2;
constexpr std::size_t c1_data = row_bytes - ReedSolomon::parity_bytes;
constexpr std::size_t c2_data = row_pairs - ReedSolomon::parity_bytes;
constexpr std::size_t preamble_bytes = 2;

/// The data is read down the columns, after a preamble of 0x10 0x00.
std::size_t place_of(std::size_t byte) {
  return (preamble_bytes + byte) % c2_data * pair_bytes + (preamble_bytes + byte) / c2_data;
}

template <std::size_t length, class Change>
void change_word(Rows& rows, std::size_t first, std::size_t stride, const Change& change) {
  std::array<CodeByte, length> word;
  for (std::size_t i = 0; i < length; ++i) {
    word[i] = rows[first + i * stride];
  }
  change(word);
  for (std::size_t i = 0; i < length; ++i) {
    rows[first + i * stride] = word[i];
  }
}

/// A pair of rows has two words of C1, in its even and its odd bytes.
template <class Change>
void change_c1_words(Rows& rows, const Change& change) {
  for (std::size_t word = 0; word < block_rows; ++word) {
    change_word<row_bytes>(rows, word / 2 * pair_bytes + word % 2, 2, change);
  }
}

template <class Change>
void change_c2_words(Rows& rows, const Change& change) {
  for (std::size_t column = 0; column < 2 * c1_data; ++column) {
    change_word<row_pairs>(rows, column, pair_bytes, change);
  }
}

}  // namespace

std::array<std::uint8_t, header_symbols> header_of(int row) {
  const auto digit = [&](int weight) { return static_cast<std::uint8_t>(row / weight % 4); };
  return {0, 1, 1, 3, digit(64), digit(16), digit(4), digit(1), 0, 0, 0, 0};
}

std::optional<int> channels_of_frame(std::span<const CodeByte> bytes) {
  if (bytes[0].value != 0x0B || bytes[1].value != 0x77 || bytes[4].value != 0x1C) {
    return std::nullopt;
  }
  // Between acmod and lfeon are up to two fields of two bits (A/52 §5.3.2).
  constexpr std::array channels_by_acmod{2, 1, 2, 3, 3, 4, 4, 5};
  constexpr std::array<unsigned, 8> bits_between{0, 0, 2, 2, 2, 4, 2, 4};
  const unsigned byte = bytes[6].value;
  return channels_by_acmod[byte >> 5U] + static_cast<int>(byte >> (4 - bits_between[byte >> 5U]) & 1U);
}

Payload ProductCode::decode(Rows rows, ErrorCounts& counts) const {
  change_c1_words(rows, [&](std::span<CodeByte> word) { c1_.correct_inner(word, counts.c1); });
  change_c2_words(rows, [&](std::span<CodeByte> word) { c2_.correct_outer(word, counts.c2); });
  Payload payload;
  for (std::size_t byte = 0; byte < payload.size(); ++byte) {
    payload[byte] = rows[place_of(byte)];
  }
  return payload;
}

Rows ProductCode::encode(const Payload& payload) const {
  Rows rows{CodeByte{0x10}};
  for (std::size_t byte = 0; byte < payload.size(); ++byte) {
    rows[place_of(byte)] = payload[byte];
  }
  change_c2_words(rows, [&](std::span<CodeByte> word) { c2_.add_parity(word, c2_data); });
  change_c1_words(rows, [&](std::span<CodeByte> word) { c1_.add_parity(word, c1_data); });
  return rows;
}

}  // namespace cvbs::ac3_rf
