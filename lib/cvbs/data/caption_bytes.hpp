#pragma once

#include <string>
#include <vector>

#include "cvbs/data/caption_queue.hpp"

namespace cvbs {

/// The captions' own bytes, for Scenarist's .scc. They are kept until the timecode is known, in 1 MB for each hour.
class CaptionBytes {
 public:
  /// Frames count from the video's first, and come in order.
  void add(std::int64_t frame, const FieldCaptions& captions);
  [[nodiscard]] bool has_any(int field) const { return !fields_[field].empty(); }
  /// With no timecode, the first frame is at 0.
  [[nodiscard]] std::string scc_text(int field, const std::optional<Timecode>& first, const Scan& scan) const;

 private:
  std::array<std::vector<std::pair<std::int32_t, CaptionPair>>, 2> fields_;
};

}  // namespace cvbs
