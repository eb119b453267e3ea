#pragma once

#include <optional>

#include "cvbs/colour/motion_kernels.hpp"
#include "cvbs/colour/motion_search.hpp"

namespace cvbs {

/// Finds chroma from a line's difference with the same part of the picture in an earlier and a later frame, followed
/// through its motion. Luma cancels in that difference; chroma does not, as its phase has moved on. Where the match
/// is poor, as at a cut, or the phase has not moved, the line comb's result stands.
class FrameComb {
 public:
  /// `distance` is the count of frames from one to the next that has the same V switch.
  FrameComb(int distance, LineSpan span);

  [[nodiscard]] int distance() const { return distance_; }

  /// The frames must outlast the calls to combed(). Either neighbour may be null.
  void begin(const SearchableFrame& own, const SearchableFrame* earlier, const SearchableFrame* later);
  /// Valid until the next call. `line_chroma` and `detail` are the line comb's for this line.
  const float* combed(int line, const float* line_chroma, const float* detail);

 private:
  /// How chroma is found from a difference. Under burst lock it is the same all along a line, so the last is kept.
  struct Solution {
    std::array<double, 4> question{};
    std::optional<Ramp> cotangent;
    float gain = 0;  ///< Whatever else is in the difference is magnified as chroma is.
  };
  struct Side {
    const SearchableFrame* frame = nullptr;
    int first_line = 0;  ///< Of the blocks that `motions` are for.
    std::vector<Motion> motions;
    Row chroma, mismatch;
    Solution solution;
  };

  static const Solution& solve(Solution& last, Carrier theta, int count, double largest);
  bool compare(Side& side, int line);
  bool compare_moved_or_still(Side& side, int line, int offset, Motion motion);
  /// Returns the gain that the mismatch was given, or 0 where the frames cannot be compared.
  float compare_block(Side& side, int line, int offset, Motion motion);

  LineSpan span_;
  int distance_;
  MotionSearch search_;
  const SearchableFrame* own_ = nullptr;
  std::array<Side, 2> sides_;
  Row difference_, zeros_, chroma_;
};

}  // namespace cvbs
