#pragma once

#include <memory>
#include <vector>

#include "cvbs/data/caption_decoder.hpp"

struct vbi_decoder;

namespace cvbs {

/// The text of the teletext pages that are marked as subtitles, by libzvbi.
class TeletextSubtitles {
 public:
  TeletextSubtitles();
  TeletextSubtitles(const TeletextSubtitles&) = delete;
  TeletextSubtitles& operator=(const TeletextSubtitles&) = delete;

  /// For one frame's packets. A change's channel is its page, in hexadecimal, as 0x888.
  std::vector<ScreenChange> feed(std::span<const TeletextPacket> packets);

 private:
  [[nodiscard]] std::string text_of(int page) const;

  std::unique_ptr<vbi_decoder, void (*)(vbi_decoder*)> decoder_;
  std::array<bool, 8> is_in_subtitles_{};  ///< For each magazine.
  std::vector<int> finished_pages_;
  double time_s_ = 0;
};

}  // namespace cvbs
