// A LaserDisc's digital sound has a Compact Disc's coding (ECMA-130), below its other carriers (IEC 60857 §13).
#pragma once

#include <array>
#include <complex>
#include <cstdint>
#include <optional>

namespace cvbs::efm {

inline constexpr double bit_rate_hz = 4321800;
inline constexpr int frame_bits = 588;
inline constexpr int frame_bytes = 32;
inline constexpr int frame_samples = 6;  ///< Of each channel.
inline constexpr double frame_ns = 1e9 * frame_bits / bit_rate_hz;
inline constexpr int shortest_run = 3;
inline constexpr int longest_run = 11;  ///< Two of these are the sync.

/// After the sync come the subcode's symbol and one for each byte. Three merging bits go before each.
inline constexpr int sync_bits = 24;
inline constexpr int merging_bits = 3;
inline constexpr int symbol_bits = 14;
constexpr int symbol_start(int index) { return sync_bits + merging_bits + index * (symbol_bits + merging_bits); }

/// The symbols beyond the bytes, which begin a section of subcode.
inline constexpr int s0 = 256;
inline constexpr int s1 = 257;
inline constexpr int no_symbol = -1;
inline constexpr int section_frames = 98;

/// Its channel bits, first highest. A 1 is an edge.
unsigned code_of(int symbol);
int symbol_of(unsigned code);

/// A player's de-emphasis, its low-pass, and the group delay that a disc is made for.
std::complex<double> playback_response(double hz);
/// What a disc has done to a level that is held for each bit.
std::complex<double> recording_response(double hz);

/// What a section's Q channel says.
struct SubcodeQ {
  using Bytes = std::array<std::uint8_t, 12>;

  bool has_emphasis = false;
  bool is_data = false;
  int track = 0;  ///< 0 outside the programme, or where the section is of another kind.

  /// Nothing where the CRC fails.
  static std::optional<SubcodeQ> read(const Bytes& bytes);
  /// In a LaserDisc's mode 4, for so many sections into the track and the disc.
  [[nodiscard]] Bytes write(std::int64_t sections) const;
};

}  // namespace cvbs::efm
