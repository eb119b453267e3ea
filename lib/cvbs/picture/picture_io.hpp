// Rows of floats into and out of planes. Plane 0 is luma, 1 is Cb and 2 is Cr.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "cvbs/picture/planes.hpp"

namespace cvbs {

/// Gives one row of one plane of a picture.
using RowSource = std::function<void(int plane, int row, std::span<float> out)>;

/// Reads any format but 4:2:0. The rows that a line-sequential picture lacks are the mean of their neighbours.
RowSource rows_of(const PictureFormat& format, const Planes& planes);

class PictureWriter {
 public:
  /// `reserve_ends` keeps out the codes that BT.601 leaves for timing.
  PictureWriter(const PictureFormat& format, bool reserve_ends);

  void begin(const Planes& planes) { planes_ = planes; }
  /// Starts to bring a row into the cache, while its values are worked out.
  void prepare(int row) const;
  /// Every row of every plane must be written; fewer chroma rows are made from them by finish(). Several threads
  /// may write different rows at once. Returns false only where it is known that no value was clipped.
  bool write(int plane, int row, std::span<const float> values);

  void write_black(int row);

  void finish();

 private:
  [[nodiscard]] bool keeps_floats(int plane) const { return plane > 0 && format_.chroma_rows != ChromaRows::all; }
  std::span<float> float_row(int plane, int row);
  bool store(int coding_plane, std::span<const float> values, std::uint8_t* codes) const;
  void store_filtered(int plane, int row, std::uint8_t* codes);

  PictureFormat format_;
  bool reserve_ends_;
  Planes planes_;
  std::vector<float> chroma_;
  std::vector<float> scratch_;
  std::vector<float> zeros_;
};

}  // namespace cvbs
