// Counts what a picture loses, or has compressed, because its codes have ends.
#pragma once

#include "cvbs/dsp/stage.hpp"
#include "cvbs/picture/float_picture.hpp"
#include "cvbs/picture/overload.hpp"
#include "cvbs/picture/planes.hpp"
#include "cvbs/standard/standard.hpp"

namespace cvbs {

class ClipMeter {
 public:
  ClipMeter(const Scan& scan, const PictureFormat& format);

  /// Blanking, data and the head switch are no picture, and do not count. Rows are as they were before any compression,
  /// and are looked at only if they `may_overload`.
  void add(int line, const PictureRows& rows, const std::array<bool, 3>& may_overload, Overload overload);
  /// Takes over what another has counted, of other rows.
  void take_from(ClipMeter& other);
  /// Adds what was lost since the last call, if anything was.
  void describe(Reading& reading);

 private:
  struct Loss {
    std::int64_t pixels = 0;
    std::vector<float> peaks;  ///< Of each row that lost any, away from zero.

    void add(std::int64_t count, float peak);
  };

  const Scan& scan_;
  PictureFormat format_;
  std::array<Coding::Range, 2> ranges_;  ///< Of luma and of chroma.
  Loss white_, black_, colour_;
  std::int64_t compressed_ = 0;  ///< Samples of any plane, by the pixels that they cover.
  std::int64_t pixels_ = 0;
};

}  // namespace cvbs
