#include "cvbs/dsp/damage_queue.hpp"

namespace cvbs {

void DamageQueue::add(const Block& block, std::int64_t first) {
  if (!block.metadata) {
    return;
  }
  for (const DamagedSpan& span : merged(block.metadata->damage)) {
    marks_.push_back({first + span.first, first + span.first + span.count});
  }
}

std::vector<DamagedSpan> DamageQueue::take(std::int64_t first, std::int64_t end) {
  std::vector<DamagedSpan> spans;
  while (!marks_.empty() && marks_.front().first < end) {
    Mark& mark = marks_.front();
    const std::int64_t from = std::max(mark.first, first);
    if (const std::int64_t count = std::min(mark.end, end) - from; count > 0) {
      spans.push_back({static_cast<int>(from - first), static_cast<int>(count)});
    }
    if (mark.end > end) {
      mark.first = end;
      break;
    }
    marks_.pop_front();
  }
  // A mark that was cut between two blocks is whole again, so the result does not depend on where they were cut.
  return merged(std::move(spans));
}

std::vector<DamagedSpan> merged(std::vector<DamagedSpan> spans) {
  std::ranges::sort(spans, {}, &DamagedSpan::first);
  std::vector<DamagedSpan> result;
  for (const DamagedSpan& span : spans) {
    if (result.empty() || span.first >= result.back().first + result.back().count) {
      result.push_back(span);
    }
    result.back().count = std::max(result.back().count, span.first + span.count - result.back().first);
  }
  return result;
}

std::shared_ptr<const LineMetadata> damage_metadata(std::vector<DamagedSpan> spans) {
  return spans.empty() ? nullptr : std::make_shared<LineMetadata>(LineMetadata{.damage = std::move(spans)});
}

}  // namespace cvbs
