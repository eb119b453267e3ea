// AC-3 on a LaserDisc. Its modulation is that of US patent 5,748,834. Its framing and error correction have no
// standard, and are as Staffan Ulfberg found them.
#pragma once

#include <optional>

#include "cvbs/sound/qpsk_demodulator.hpp"
#include "cvbs/sound/reed_solomon.hpp"

namespace cvbs::ac3_rf {

inline constexpr QpskFormat qpsk_format{288e3, 0.5};

/// A row is a header and 37 bytes, and a block of 72 rows takes 40 ms.
inline constexpr int header_symbols = 12;
inline constexpr int row_bytes = 37;
inline constexpr int row_symbols = header_symbols + 4 * row_bytes;
inline constexpr int block_rows = 72;
inline constexpr double block_ns = 1e9 * block_rows * row_symbols / qpsk_format.symbol_hz;

/// Of AC-3's own sync frames, at 384 kbit/s and 48 kHz (ATSC A/52 §5.4.1). Zeros fill the time between them.
inline constexpr std::size_t frame_bytes = 1536;
inline constexpr double frame_ns = 32e6;
inline constexpr std::size_t payload_bytes = 2110;  ///< In each block.

using Rows = std::array<CodeByte, std::size_t{1} * block_rows * row_bytes>;
using Payload = std::array<CodeByte, payload_bytes>;

std::array<std::uint8_t, header_symbols> header_of(int row);

/// From a sync frame's first 8 bytes; nothing if that is not what they are.
std::optional<int> channels_of_frame(std::span<const CodeByte> bytes);

/// C1 runs along each pair of rows, and C2 down the block.
class ProductCode {
 public:
  [[nodiscard]] Payload decode(Rows rows, ErrorCounts& counts) const;
  [[nodiscard]] Rows encode(const Payload& payload) const;

 private:
  ReedSolomon c1_{0x187, 120, row_bytes};
  ReedSolomon c2_{0x187, 120, block_rows / 2};
};

}  // namespace cvbs::ac3_rf
