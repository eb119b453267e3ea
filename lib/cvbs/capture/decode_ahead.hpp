#pragma once

#include <deque>

#include "cvbs/capture/frame_codec.hpp"
#include "cvbs/dsp/parallel.hpp"

namespace cvbs {

/// Decodes stretches of a file in the pool, before they are asked for. Where a stretch's first frame begins is not
/// known, so it is searched for. Each result is kept under the byte that it was decoded from, and is used only if the
/// reader comes to that very byte, so it is what the reader would have found.
class DecodeAhead {
 public:
  /// Nothing where the codec cannot be cloned.
  static std::unique_ptr<DecodeAhead> create(const FrameCodec& codec, int threads);

  /// `rest` is all that the reader has from this byte of the stream on. Returns false where it should fetch more
  /// before it calls take(), so that no thread is idle.
  bool feed(Bytes rest, std::int64_t position);
  /// What decode() gives from this byte, if that is known. It is valid until the next call.
  std::optional<CodedFrame> take(std::int64_t position);

 private:
  struct Found {
    std::int64_t position;
    CodedFrame frame;
    std::size_t first_byte;  ///< Of its samples, among the stretch's.
  };
  struct Decoded {
    std::vector<Found> frames;
    std::vector<std::uint8_t> samples;
  };
  struct Stretch {
    std::int64_t end;
    Pending<Decoded> decoded;
  };

  static Decoded decode(FrameCodec& codec, Bytes bytes, std::int64_t first);

  std::vector<std::unique_ptr<FrameCodec>> codecs_;  ///< Taken in turn.
  std::deque<Stretch> stretches_;
  std::size_t started_ = 0;
  std::int64_t fed_until_ = 0;
  Decoded in_hand_;
  std::int64_t in_hand_end_ = 0;
};

}  // namespace cvbs
