#include "cvbs/data/codes.hpp"

#include <bit>
#include <numeric>

namespace cvbs {
namespace {

/// Bits, each with how far it was from being the other, where 1 is usual.
struct SoftBits {
  std::vector<float> values;

  /// From cells that come `weights.size()` to a bit.
  static std::optional<SoftBits> of(const LineTrace& trace, const LineCode& code,
                                    std::initializer_list<float> weights = {1}) {
    const std::optional<SlicedLine> line = read_cells(trace, code);
    if (!line) {
      return std::nullopt;
    }
    SoftBits bits;
    for (std::size_t first = 0; first < line->cells.size(); first += weights.size()) {
      bits.values.push_back(std::inner_product(weights.begin(), weights.end(), &line->cells[first], 0.0F) /
                            static_cast<float>(weights.size()));
    }
    return bits;
  }

  [[nodiscard]] float margin() const {
    return std::abs(std::ranges::min(values, {}, [](float value) { return std::abs(value); }));
  }
  /// The first is the lowest.
  [[nodiscard]] unsigned number(std::size_t first, std::size_t count) const {
    unsigned number = 0;
    for (std::size_t bit = 0; bit < count; ++bit) {
      number |= (values[first + bit] > 0 ? 1U : 0U) << bit;
    }
    return number;
  }
  template <std::size_t count>
  [[nodiscard]] std::array<std::uint8_t, count> bytes() const {
    std::array<std::uint8_t, count> bytes{};
    for (std::size_t i = 0; i < count; ++i) {
      bytes[i] = number(8 * i, 8);
    }
    return bytes;
  }
};

void append_bits(std::vector<bool>& cells, unsigned number, int count,
                 std::initializer_list<bool> inversions = {false}) {
  for (int bit = 0; bit < count; ++bit) {
    for (const bool inverted : inversions) {
      cells.push_back(((number >> bit & 1U) != 0) != inverted);
    }
  }
}

bool is_odd(unsigned bits) { return std::popcount(bits) % 2 != 0; }

/// The polynomial x⁸ + 1 sums every eighth bit of the line, the sync bits among them.
unsigned vitc_check(const VitcWord& word) {
  unsigned sum = 0;
  for (unsigned group = 0; group <= word.size(); ++group) {
    const unsigned bits = (1U | (group < word.size() ? unsigned{word[group]} << 2U : 0)) << (10 * group + 6) % 8;
    sum ^= bits ^ bits >> 8U ^ bits >> 16U;
  }
  return sum & 0xFFU;
}

/// x⁶ + x + 1, from all ones. The first bit of the result to be sent is its lowest.
unsigned video_id_check(unsigned bits) {
  unsigned crc = 0x3F;
  for (int bit = 0; bit < 14; ++bit) {
    crc = crc >> 1U ^ (((crc ^ bits >> bit) & 1U) != 0 ? 0x30U : 0);
  }
  return crc;
}

/// WSS's first four bits, for each shape that it can name.
constexpr auto wss_shapes = std::to_array<std::pair<unsigned, Shape>>({{8, {false, 9}},
                                                                       {1, {false, 11}},
                                                                       {2, {false, 3}},
                                                                       {11, {false, 10}},
                                                                       {4, {false, 2}},
                                                                       {13, {false, 4}},
                                                                       {14, {false, 13}},
                                                                       {7, {true, 10}}});

/// Hamming 8/4 (EN 300 706 §8.2). Nothing for a byte with an error.
std::optional<unsigned> from_hamming(unsigned byte) {
  if (!is_odd(byte & 0xA3U) || !is_odd(byte & 0x8EU) || !is_odd(byte & 0x3AU) || !is_odd(byte)) {
    return std::nullopt;
  }
  return (byte >> 1U & 1U) | (byte >> 2U & 2U) | (byte >> 3U & 4U) | (byte >> 4U & 8U);
}

}  // namespace

std::uint8_t with_odd_parity(unsigned seven_bits) {
  return (seven_bits & 0x7FU) | (is_odd(seven_bits & 0x7FU) ? 0 : 0x80U);
}

std::optional<CaptionPair> read_caption(const LineTrace& trace, const Scan& scan) {
  const std::optional<SoftBits> bits = SoftBits::of(trace, caption_code(scan), {1, 1});
  if (!bits || bits->margin() < 0.25) {
    return std::nullopt;
  }
  const CaptionPair pair = bits->bytes<2>();
  return std::ranges::all_of(pair, is_odd) ? std::optional(pair) : std::nullopt;
}

void draw_caption(const LineCanvas& canvas, const Scan& scan, CaptionPair pair) {
  // Edges as long as the cells make the run-in a sine wave.
  constexpr std::size_t run_in_cells = 13;
  LineCode run_in = caption_code(scan);
  LineCode data = run_in;
  run_in.cells.resize(run_in_cells);
  run_in.edge_us = run_in.cell_us;
  data.cells.replace(0, run_in_cells, run_in_cells, '0');
  std::vector<bool> cells;
  append_bits(cells, pair[0] | pair[1] << 8U, 16, {false, false});
  draw_cells(canvas, run_in, {});
  draw_cells(canvas, data, cells);
}

std::optional<VitcWord> read_vitc(const LineTrace& trace, const Scan& scan) {
  const std::optional<SoftBits> bits = SoftBits::of(trace, vitc_code(scan));
  if (!bits || bits->margin() < 0.15) {
    return std::nullopt;
  }
  const VitcWord word = bits->bytes<8>();
  return bits->number(64, 8) == vitc_check(word) && timecode_of(word, scan) ? std::optional(word) : std::nullopt;
}

void draw_vitc(const LineCanvas& canvas, const Scan& scan, const VitcWord& word) {
  std::vector<bool> cells;
  for (const std::uint8_t byte : word) {
    append_bits(cells, byte, 8);
  }
  append_bits(cells, vitc_check(word), 8);
  draw_cells(canvas, vitc_code(scan), cells);
}

std::optional<Timecode> timecode_of(const VitcWord& word, const Scan& scan) {
  const auto number = [&](std::size_t units, int tens_mask) {
    return (word[units] & 15) > 9 ? 99 : (word[units] & 15) + 10 * (word[units + 1] & tens_mask);
  };
  Timecode timecode{number(6, 3), number(4, 7), number(2, 7), number(0, 3), scan.lines == 525 && (word[1] & 4) != 0};
  for (std::size_t group = 0; group < word.size(); ++group) {
    timecode.user_bits |= (unsigned{word[group]} >> 4U) << 4 * group;
  }
  const bool is_time = timecode.hours < 24 && timecode.minutes < 60 && timecode.seconds < 60 &&
                       timecode.frames < scan.frame_rate.value();
  return is_time ? std::optional(timecode) : std::nullopt;
}

VitcWord vitc_word(const Timecode& timecode, const Scan& scan, int field) {
  VitcWord word{};
  const std::array numbers{timecode.frames, timecode.seconds, timecode.minutes, timecode.hours};
  for (std::size_t group = 0; group < word.size(); ++group) {
    const int digit = group % 2 == 0 ? numbers[group / 2] % 10 : numbers[group / 2] / 10;
    word[group] = (digit & 15) | (timecode.user_bits >> 4 * group & 15U) << 4U;
  }
  word[1] |= timecode.drop_frame ? 4 : 0;
  word[scan.lines == 625 ? 7 : 3] |= 8 * field;
  return word;
}

std::optional<ShapeWord> read_shape(const LineTrace& trace, const Scan& scan) {
  if (scan.lines == 625) {
    const std::optional<SoftBits> bits = SoftBits::of(trace, shape_code(scan), {1, 1, 1, -1, -1, -1});
    return bits && bits->margin() > 0.4 && is_odd(bits->number(0, 4)) ? std::optional<ShapeWord>(bits->number(0, 14))
                                                                      : std::nullopt;
  }
  const std::optional<SoftBits> bits = SoftBits::of(trace, shape_code(scan));
  // Three fixed cells and six bits of check could be met by chance, so it must be clean too.
  const bool is_sound = bits && bits->margin() > 0.6 && bits->number(14, 6) == video_id_check(bits->number(0, 14));
  return is_sound ? std::optional<ShapeWord>(bits->number(0, 14)) : std::nullopt;
}

void draw_shape(const LineCanvas& canvas, const Scan& scan, ShapeWord word) {
  std::vector<bool> cells;
  if (scan.lines == 625) {
    append_bits(cells, word, 14, {false, false, false, true, true, true});
  } else {
    append_bits(cells, word | video_id_check(word) << 14U, 20);
  }
  draw_cells(canvas, shape_code(scan), cells);
}

Shape shape_of(ShapeWord word, const Scan& scan) {
  if (scan.lines != 625) {
    return {(word & 1U) != 0, (word & 3U) != 0 ? 10 : 9};
  }
  const auto* found = std::ranges::find(wss_shapes, word & 15U, [](const auto& entry) { return entry.first; });
  return found != wss_shapes.end() ? found->second : Shape{};
}

ShapeWord shape_word(Shape shape, const Scan& scan) {
  // Codes 14 and 15 are 16:9 with a protected centre.
  const Shape named{shape.wide, shape.wide || shape.active_format >= 14 ? 10 : shape.active_format};
  if (scan.lines != 625) {
    const bool is_letterbox = named.active_format == 10 || named.active_format == 2 || named.active_format == 4;
    return named.wide ? 1 : 2 * static_cast<int>(is_letterbox);
  }
  const auto* found = std::ranges::find(wss_shapes, named, [](const auto& entry) { return entry.second; });
  return (found != wss_shapes.end() ? *found : wss_shapes.front()).first;
}

std::optional<TeletextPacket> read_teletext(const LineTrace& trace) {
  std::optional<SoftBits> bits = SoftBits::of(trace, teletext_code());
  if (!bits) {
    return std::nullopt;
  }
  bits->values.erase(bits->values.begin(), bits->values.begin() + 2);
  const TeletextPacket packet = bits->bytes<42>();
  if (!from_hamming(packet[0]) || !from_hamming(packet[1])) {
    return std::nullopt;
  }
  // Only rows of text have a parity bit in each byte. Any other must have no bit in doubt.
  return bits->margin() > (std::ranges::all_of(packet, is_odd) ? 0.05 : 0.4) ? std::optional(packet) : std::nullopt;
}

void draw_teletext(const LineCanvas& canvas, const TeletextPacket& packet) {
  std::vector<bool> cells{true, false};
  for (const std::uint8_t byte : packet) {
    append_bits(cells, byte, 8);
  }
  draw_cells(canvas, teletext_code(), cells);
}

std::optional<std::uint32_t> read_disc_code(const LineTrace& trace) {
  const std::optional<SoftBits> bits = SoftBits::of(trace, disc_code(), {-1, 1});
  if (!bits || bits->margin() < 0.45) {
    return std::nullopt;
  }
  return std::accumulate(bits->values.begin(), bits->values.end(), 1U,
                         [](std::uint32_t word, float bit) { return word << 1U | (bit > 0 ? 1U : 0U); });
}

}  // namespace cvbs
