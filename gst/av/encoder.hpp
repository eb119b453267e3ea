#pragma once

#include <functional>

#include "av/container.hpp"
#include "av/libav.hpp"

namespace cvbs::av {

inline constexpr const char* not_encoded = "it could not be encoded";

using PacketTaker = std::function<void(Packet)>;

/// One of libavcodec's. Its packets are timed in its context's time base.
class Encoder {
 public:
  /// `describe` fills in the context before it is opened.
  Encoder(const char* name, const char* options, const std::function<void(AVCodecContext&)>& describe);

  [[nodiscard]] AVCodecContext& context() const { return *context_; }
  /// A null frame ends the stream.
  void encode(const AVFrame* frame, const PacketTaker& take) const;

 private:
  Owned<AVCodecContext, avcodec_free_context> context_;
};

}  // namespace cvbs::av
