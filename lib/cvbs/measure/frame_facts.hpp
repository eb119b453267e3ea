#pragma once

#include "cvbs/dsp/block.hpp"
#include "cvbs/standard/format.hpp"

namespace cvbs {

/// What is cheaply known of a frame of samples, and no longer shows in its picture.
struct FrameFacts {
  bool has_signal = false;
  bool is_progressive = false;
  bool is_blank_screen = false;  ///< One colour but for a few words, as a deck's menu and black are.
  int dropouts = 0;
  int lines_without_sync = 0;  ///< Among the picture's.

  /// A frame with no metadata is taken to be whole.
  static FrameFacts of(const Block& frame, const StreamFormat& format);
  [[nodiscard]] bool is_programme() const { return has_signal && !is_blank_screen; }
};

}  // namespace cvbs
