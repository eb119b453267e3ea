#pragma once

#include "cvbs/picture/block_motion.hpp"

namespace cvbs {

/// Averages each picture with the next and with a memory of those before, each followed through its motion. A pixel of
/// either counts only as far as it differs by no more than noise, which is measured from the pictures themselves; so
/// a clean source is left alone, and nothing is carried over a cut.
class Denoiser {
 public:
  /// Pictures must come in order, and all of one shape. `later` may be null. The result lasts until the next call.
  const FloatPicture& filter(const FloatPicture& own, const FloatPicture* later);
  /// The next picture does not follow the last.
  void forget() { remembered_ = 0; }

 private:
  /// The memory or the next picture, as it is seen from the one in hand.
  struct Side {
    BlockMotion motion;
    const FloatPicture* picture = nullptr;
    float usual_power = 0;              ///< Of its difference, in the plane in hand.
    std::array<Row, 4> values, powers;  ///< The last few rows.
  };

  static void compare(Side& side, const FloatPicture& own, int plane, int row);
  static float usual_power(Side& side, const FloatPicture& own, int plane);
  void filter_plane(const FloatPicture& own, int plane);

  std::array<Side, 2> sides_;
  int remembered_ = 0;  ///< Pictures in the memory, since the start or a cut.
  FloatPicture memory_, next_memory_, result_;
};

}  // namespace cvbs
