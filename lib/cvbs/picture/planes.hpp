// Digital pictures in memory: planar Y'CbCr in BT.601's limited range, with co-sited chroma.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace cvbs {

enum class ChromaRows {
  all,
  halved,      ///< 4:2:0: one row for every two of a field.
  sequential,  ///< 12:4:0: one plane, in which the rows of each field carry Cr and Cb in turn.
};

struct PictureFormat {
  int width = 720;
  int height = 480;
  int depth = 8;        ///< Bits; above 8, a code takes a 16-bit word.
  int chroma_step = 1;  ///< Luma samples to each chroma sample.
  ChromaRows chroma_rows = ChromaRows::all;
  bool interlaced = true;

  [[nodiscard]] int chroma_width() const { return (width + chroma_step - 1) / chroma_step; }
  /// Rows from one of a field to its next.
  [[nodiscard]] int field_pitch() const { return interlaced ? 2 : 1; }
  bool operator==(const PictureFormat&) const = default;
};

struct Planes {
  std::array<std::uint8_t*, 3> data{};
  std::array<std::ptrdiff_t, 3> stride{};

  [[nodiscard]] std::uint8_t* row(int plane, int index) const { return data[plane] + index * stride[plane]; }
};

/// code = value × span + zero, where luma runs from 0 to 1 and chroma from −0.5 to 0.5.
struct Coding {
  float span;
  float zero;

  static constexpr Coding of(int plane, int depth) {
    const auto unit = static_cast<float>(1 << (depth - 8));
    return plane == 0 ? Coding{219 * unit, 16 * unit} : Coding{224 * unit, 128 * unit};
  }

  struct Range {
    float lowest;
    float highest;
  };
  /// The values that round to a code which BT.601 allows. It keeps the lowest and highest 8-bit ones for timing.
  static constexpr Range range_of(int plane, int depth) {
    const auto unit = static_cast<float>(1 << (depth - 8));
    const Coding coding = of(plane, depth);
    return {(unit - 0.5F - coding.zero) / coding.span, (255 * unit - 0.5F - coding.zero) / coding.span};
  }
};

/// The plane, 1 for Cb or 2 for Cr, whose samples a row of a line-sequential picture holds.
constexpr int sequential_plane(int row) { return row / 2 % 2 == 0 ? 2 : 1; }

}  // namespace cvbs
