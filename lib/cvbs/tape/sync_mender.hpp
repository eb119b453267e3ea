#pragma once

#include "cvbs/dsp/row.hpp"
#include "cvbs/standard/format.hpp"

namespace cvbs {

/// A recorder's clips cut the emphasised edges of sync, which leaves the tip and the porch tilted, and sync as much as
/// a tenth too small. Every later stage takes its levels from those two. So the mean error is taken out of each, and
/// the edges and the noise are left as they are.
class SyncMender {
 public:
  explicit SyncMender(const StreamFormat& format);

  /// For a line with an ordinary sync, from its 0H, where the vertical sync has its standard's height.
  void mend(std::span<float> line);

 private:
  void learn();

  StreamFormat format_;
  Row mean_, correction_;
  int lines_ = 0;
};

}  // namespace cvbs
