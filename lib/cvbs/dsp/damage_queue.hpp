// Carries the marks of damage from a stage's input blocks to its output, which is cut in other places.
#pragma once

#include <deque>

#include "cvbs/dsp/block.hpp"

namespace cvbs {

class DamageQueue {
 public:
  /// `first` is the number, in the stream, of the block's first sample.
  void add(const Block& block, std::int64_t first);
  /// The parts of marks that lie in samples [first, end), counted from `first`. All before `end` is then forgotten.
  std::vector<DamagedSpan> take(std::int64_t first, std::int64_t end);

  [[nodiscard]] bool empty() const { return marks_.empty(); }

 private:
  struct Mark {
    std::int64_t first;
    std::int64_t end;
  };

  std::deque<Mark> marks_;  ///< By their first samples.
};

/// In order, with those that touch or overlap joined.
std::vector<DamagedSpan> merged(std::vector<DamagedSpan> spans);

/// For a free-running block. Null where there is no damage.
std::shared_ptr<const LineMetadata> damage_metadata(std::vector<DamagedSpan> spans);

}  // namespace cvbs
