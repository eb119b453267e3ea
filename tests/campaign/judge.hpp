#pragma once

#include <vector>

#include "recipe.hpp"

namespace cvbs::campaign {

/// Y, Cb and Cr planes of 720-pixel rows. Luma runs from 0 to 1.
struct Picture {
  static constexpr int width = 720;
  int height = 0;
  std::vector<float> values;

  [[nodiscard]] float at(int plane, int row, int x) const { return values[(plane * height + row) * width + x]; }
};

/// Compares pictures with the pattern that was sent.
class Judge {
 public:
  Judge(Pattern pattern, const Scan& scan);

  /// What is wrong with a picture; empty if nothing is.
  [[nodiscard]] std::string fault_of(const Picture& picture, const Recipe& recipe) const;

 private:
  /// A run of pixels in one row, in the middle of an even colour.
  struct Cell {
    int row;
    int x;
  };

  [[nodiscard]] bool is_even(Cell cell) const;
  [[nodiscard]] std::string place_fault(const Picture& picture) const;
  [[nodiscard]] std::string level_fault(const Picture& picture, const Recipe& recipe) const;
  [[nodiscard]] std::string hue_fault(const Picture& picture, const Recipe& recipe) const;

  Picture truth_;
  std::vector<Cell> cells_;  ///< Row by row.
};

}  // namespace cvbs::campaign
