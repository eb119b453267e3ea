#pragma once

#include "cvbs/picture/picture_io.hpp"

namespace cvbs {

/// The weights of red and blue in luma.
struct LumaWeights {
  double red;
  double blue;

  bool operator==(const LumaWeights&) const = default;
};

struct Recolouring {
  LumaWeights from;
  LumaWeights to;
  int full_range_depth = 0;  ///< The bits of codes that use their whole range; 0 for BT.601's.
};

/// The same colours in another matrix, and in limited range. The rows must be 4:4:4.
RowSource recoloured(RowSource rows, const Recolouring& how);

}  // namespace cvbs
