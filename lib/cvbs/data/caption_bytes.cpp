#include "cvbs/data/caption_bytes.hpp"

#include <fmt/core.h>

#include <utility>

#include "cvbs/data/timecode.hpp"

namespace cvbs {

void CaptionBytes::add(std::int64_t frame, const FieldCaptions& captions) {
  for (const int field : {0, 1}) {
    for (const CaptionPair& pair : captions[field]) {
      if (pair != no_caption) {
        fields_[field].emplace_back(static_cast<std::int32_t>(frame), pair);
      }
    }
  }
}

/// A line is a timecode, and then a pair for each frame from that one on.
std::string CaptionBytes::scc_text(int field, const std::optional<Timecode>& first, const Scan& scan) const {
  constexpr int longest_line = 64;
  std::string text = "Scenarist_SCC V1.0";
  std::int64_t next_frame = -1;
  int pairs = 0;
  for (const auto& [frame, pair] : fields_[field]) {
    if (std::exchange(next_frame, frame + 1) != frame || pairs == longest_line) {
      text += "\n\n" + timecode_text(advanced(first.value_or(Timecode{.drop_frame = scan.lines == 525}), frame, scan));
      pairs = 0;
    }
    text += fmt::format("{}{:02x}{:02x}", pairs++ == 0 ? '\t' : ' ', pair[0], pair[1]);
  }
  return text + "\n\n";
}

}  // namespace cvbs
