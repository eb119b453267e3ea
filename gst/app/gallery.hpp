// The few frames that a report shows.
#pragma once

#include <vector>

#include "app/source_frames.hpp"

namespace cvbs::app {

class Gallery {
 public:
  struct Exhibit {
    gst::SampleRef samples;
    double start_ns;
    double harm;         ///< About as many lines are spoilt.
    std::string faults;  ///< In words; empty where it has none.
  };

  void offer(const SourceFrame& frame);
  /// The worst first. Frames that are close in time count as one.
  [[nodiscard]] const std::vector<Exhibit>& worst() const { return worst_; }
  /// A frame from the second half of the capture; null where there were none.
  [[nodiscard]] GstSample* ordinary() const { return ordinary_.get(); }

 private:
  std::vector<Exhibit> worst_;
  gst::SampleRef ordinary_;
  std::uint64_t offered_ = 0;
};

}  // namespace cvbs::app
