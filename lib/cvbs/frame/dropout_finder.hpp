#pragma once

#include "cvbs/dsp/frame_view.hpp"
#include "cvbs/dsp/row.hpp"

namespace cvbs {

/// Finds dropouts whose levels are legal. A dropout disagrees with the lines around it in both fields, and no two are
/// alike; whereas a thin line or a stroke of text is found again nearby, or in the frame before, or is regular; and a
/// spark or a raindrop, which is seen only once, rises and falls cleanly.
/// It works on cells, each the mean of a cycle of subcarrier, in which there is no chroma.
class DropoutFinder {
 public:
  explicit DropoutFinder(const Standard& standard);

  /// Takes a line of the coming frame early, while it is still in the cache, which saves damage_in() fetching it.
  /// `samples` are the frame's, as far as they are known.
  void look_at(int line, const LineRecord& record, std::span<const float> samples);
  /// The lines that were looked at are not the coming frame's after all.
  void forget_lines() { is_reduced_.assign(lines_.size(), 0); }
  /// The frame's own marks and those that were found, in order and merged. Frames must come in order.
  std::vector<DamagedSpan> damage_in(const FrameView& frame);

 private:
  /// Cells [first, end) of a row.
  struct Streak {
    int row, first, end;
    [[nodiscard]] int length() const { return end - first; }
  };

  void reduce(std::size_t row, const float* samples);
  void reduce(const FrameView& frame);
  [[nodiscard]] const float* cells(const AlignedFloats& picture, int row) const;
  /// The row `step` away, or as far the other way at the picture's edge.
  [[nodiscard]] const float* beside(const AlignedFloats& picture, int row, int step) const;
  [[nodiscard]] float noise() const;
  [[nodiscard]] std::vector<Streak> streaks_in(int row, float floor) const;
  [[nodiscard]] float usual_error(const Streak& streak) const;
  [[nodiscard]] bool is_dropout(const Streak& streak, float noise, bool is_row_damaged) const;
  [[nodiscard]] bool is_clean_pulse(const Streak& streak, float noise) const;
  [[nodiscard]] bool is_regular(const Streak& streak, float oddness) const;
  [[nodiscard]] bool is_seen_elsewhere(const Streak& streak, float oddness) const;

  LineSpan span_;
  int cells_;
  int stride_;
  std::vector<int> lines_;                ///< Of each row: both fields' whole picture lines, from the top.
  std::vector<int> rows_;                 ///< Of each line; −1 where it has none.
  std::vector<std::uint8_t> is_reduced_;  ///< For each row of `own_`.
  AlignedFloats own_, earlier_;
  bool has_earlier_ = false;
  Row outliers_;
};

}  // namespace cvbs
