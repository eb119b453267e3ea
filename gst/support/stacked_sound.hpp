// Mends a frame's embedded digital sound from another playback's.
#pragma once

#include <array>

#include "support/refs.hpp"

namespace cvbs::gst {

class SoundMender {
 public:
  /// `others` are that playback's same frame, between those before and after it, which may be null. Unless
  /// `is_same_frame`, it may be only a like one from a still scene. `frame` must be writable. Returns how many samples
  /// were taken.
  int mend(GstBuffer* frame, const std::array<GstBuffer*, 3>& others, bool is_same_frame);

 private:
  int mend_packets(GstBuffer* frame, const std::array<GstBuffer*, 3>& others, std::string track, GstSample* theirs);

  GstClockTimeDiff last_packet_time_ = 0;
  bool is_in_step_ = false;  ///< By the pictures, or by the last packet that both had whole.
};

}  // namespace cvbs::gst
