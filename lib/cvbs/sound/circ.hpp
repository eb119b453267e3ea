// The cross-interleaved Reed-Solomon code of ECMA-130 annex C.
#pragma once

#include "cvbs/sound/efm_format.hpp"
#include "cvbs/sound/reed_solomon.hpp"

namespace cvbs {

/// 16 bits of each channel, as they are on a disc.
struct DiscSample {
  std::array<std::int16_t, 2> values{};
  std::array<bool, 2> is_bad{};
  double time_ns = 0;
};

using CircFrame = std::array<CodeByte, efm::frame_bytes>;
using CircSamples = std::array<DiscSample, efm::frame_samples>;

/// Holds each byte of a frame back by its own number of frames. Those from before the first are erased zeros.
class ByteDelays {
 public:
  explicit ByteDelays(int (*delay_of)(int byte));
  void apply(CircFrame& frame);

 private:
  static constexpr std::size_t length = 128;

  std::array<std::size_t, efm::frame_bytes> delays_{};
  std::vector<CircFrame> past_;
  std::size_t frames_ = 0;
};

class CircDecoder {
 public:
  /// From where samples go into the encoder to where they come out of this.
  static constexpr int delay_frames = 111;

  CircDecoder();
  CircSamples decode(CircFrame frame, ErrorCounts& counts);

 private:
  ReedSolomon c1_, c2_;
  ByteDelays before_c1_, before_c2_, after_c2_;
};

class CircEncoder {
 public:
  CircEncoder();
  CircFrame encode(const CircSamples& samples);

 private:
  ReedSolomon c1_, c2_;
  ByteDelays before_c2_, before_c1_, after_c1_;
};

}  // namespace cvbs
