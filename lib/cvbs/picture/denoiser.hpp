#pragma once

#include "cvbs/picture/block_motion.hpp"

namespace cvbs {

/// Averages each picture with the next and with a memory of those before, each followed through its motion. A pixel of
/// either counts only as far as it differs by no more than noise, which is measured from the pictures themselves; so
/// a clean source is left alone, and nothing is carried over a cut.
class Denoiser {
 public:
  explicit Denoiser(int threads) : scratch_(threads) {}

  /// Pictures must come in order, and all of one shape. `later` may be null. The result lasts until the next call.
  const FloatPicture& filter(const FloatPicture& own, const FloatPicture* later);
  /// The next picture does not follow the last.
  void forget() { remembered_ = 0; }

 private:
  /// The memory or the next picture, as it is seen from the one in hand.
  struct Side {
    BlockMotion motion;
    const FloatPicture* picture = nullptr;
  };
  /// One thread's last few rows of a side.
  struct SideRows {
    std::array<Row, 4> values, powers;
  };
  using Scratch = std::array<SideRows, 2>;
  /// How far a side counts, in one plane.
  struct Trust {
    float weight = 0;
    float per_power = 0;
  };

  static void compare(const Side& side, const FloatPicture& own, int plane, int row, SideRows& rows);
  float usual_power(const Side& side, const FloatPicture& own, int plane);
  /// Also leaves out a side that lies across a cut.
  std::array<Trust, 2> weigh_sides(const FloatPicture& own, int plane);
  void filter_rows(const FloatPicture& own, int plane, const std::array<Trust, 2>& trusts, int thread);

  std::array<Side, 2> sides_;
  std::vector<Scratch> scratch_;
  int remembered_ = 0;  ///< Pictures in the memory, since the start or a cut.
  FloatPicture memory_, next_memory_, result_;
};

}  // namespace cvbs
