// The few frames that a report shows.
#pragma once

#include <vector>

#include "support/frame_readings.hpp"

namespace cvbs::app {

/// A frame of samples through these elements, as a JPEG in base 64.
std::string jpeg_of(GstSample* frame, const std::string& elements);
/// The same for its picture, with its dropouts.
std::string picture_of(GstSample* frame, int width);

class Gallery {
 public:
  static constexpr std::size_t most_recordings = 100;

  struct Exhibit {
    gst::SampleRef samples;
    double start_ns;
    double harm;         ///< About as many lines are spoilt.
    std::string faults;  ///< In words; empty where it has none.
  };

  /// For each frame that has a signal, with the number of its recording.
  void offer(GstBuffer* buffer, GstCaps* caps, const SourceFrame& frame, std::size_t recording);
  /// The worst first. Frames that are close in time count as one.
  [[nodiscard]] const std::vector<Exhibit>& worst() const { return worst_; }
  /// A frame from the second half of the programme; null where there were none.
  [[nodiscard]] GstSample* ordinary() const { return ordinary_.frame.get(); }
  /// As picture_of() gives it; empty for one past the most.
  [[nodiscard]] std::string picture_of_recording(std::size_t recording) const;

 private:
  /// It is a blank screen only where all are.
  struct Typical {
    gst::SampleRef frame;
    gst::SampleRef latest;
    std::uint64_t offered = 0;
    bool is_programme = false;

    void offer(GstSample* sample, const FrameFacts& facts);
  };

  void judge(gst::SampleRef sample, const SourceFrame& frame);

  std::vector<Exhibit> worst_;
  std::uint64_t offered_ = 0;
  Typical ordinary_;
  Typical of_recording_;
  std::vector<std::string> earlier_recordings_;  ///< Their frames would take a hundred times the memory.
};

}  // namespace cvbs::app
