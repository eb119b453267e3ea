#include "cvbs/capture/decode_ahead.hpp"

#include <algorithm>

namespace cvbs {
namespace {

constexpr std::int64_t stretch_bytes = 1 << 17;      // About 2 ms of work.
constexpr std::size_t most_decoded_bytes = 8 << 20;  // Silence packs to next to nothing. The reader decodes the rest.

}  // namespace

std::unique_ptr<DecodeAhead> DecodeAhead::create(const FrameCodec& codec, int threads) {
  auto ahead = std::make_unique<DecodeAhead>();
  for (int stretch = 0; stretch < threads + 2; ++stretch) {
    if (!ahead->codecs_.emplace_back(codec.clone())) {
      return nullptr;
    }
  }
  return ahead;
}

DecodeAhead::Decoded DecodeAhead::decode(FrameCodec& codec, Bytes bytes, std::int64_t first) {
  Decoded decoded;
  decoded.samples.reserve(4 * stretch_bytes);
  for (std::int64_t used = 0; used < stretch_bytes && decoded.samples.size() < most_decoded_bytes;) {
    const std::optional<CodedFrame> frame = codec.decode(bytes.subspan(used, codec.window_bytes()));
    if (frame) {
      decoded.frames.push_back({first + used, *frame, decoded.samples.size()});
      decoded.samples.insert(decoded.samples.end(), frame->bytes.begin(), frame->bytes.end());
    }
    used += frame ? frame->end_byte : codec.longest_frame_bytes;
  }
  for (Found& found : decoded.frames) {
    found.frame.bytes = Bytes(decoded.samples).subspan(found.first_byte, found.frame.bytes.size());
  }
  return decoded;
}

bool DecodeAhead::feed(Bytes rest, std::int64_t position) {
  const std::int64_t needed = stretch_bytes + codecs_.front()->window_bytes();
  for (fed_until_ = std::max(fed_until_, position);
       stretches_.size() < codecs_.size() && fed_until_ + needed <= position + std::ssize(rest);
       fed_until_ += stretch_bytes) {
    const Bytes own = rest.subspan(fed_until_ - position, needed);
    std::packaged_task<Decoded()> work([&codec = *codecs_[started_++ % codecs_.size()],
                                        bytes = std::vector(own.begin(), own.end()),
                                        first = fed_until_] { return decode(codec, bytes, first); });
    stretches_.push_back({fed_until_ + stretch_bytes, Pending(std::move(work))});
  }
  return position < in_hand_end_ || stretches_.size() == codecs_.size() ||
         (!stretches_.empty() && stretches_.front().decoded.is_ready());
}

std::optional<CodedFrame> DecodeAhead::take(std::int64_t position) {
  for (; position >= in_hand_end_ && !stretches_.empty(); stretches_.pop_front()) {
    in_hand_end_ = stretches_.front().end;
    in_hand_ = stretches_.front().decoded.get();
  }
  const auto found = std::ranges::lower_bound(in_hand_.frames, position, {}, &Found::position);
  return found != in_hand_.frames.end() && found->position == position ? std::optional(found->frame) : std::nullopt;
}

}  // namespace cvbs
