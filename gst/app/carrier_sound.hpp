#pragma once

#include <mutex>
#include <vector>

#include "support/refs.hpp"

namespace cvbs::app {

/// Holds the sound that a parser demodulates until the frames that it belongs with come out of the chain. It is taken
/// in the parser's own thread, so it is always here before they are.
class CarrierSound {
 public:
  /// The parser's pipeline must stop before this ends.
  void watch(GstElement* parser);
  /// Forgets what is too old for a frame that starts now.
  void forget_before(double frame_ns);
  std::vector<gst::SampleRef> take();

 private:
  std::mutex mutex_;
  std::vector<gst::SampleRef> held_;
};

}  // namespace cvbs::app
