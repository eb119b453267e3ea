#pragma once

#include <ogg/ogg.h>

#include "cvbs/capture/decode_ahead.hpp"

namespace cvbs {

/// Finds the headers and frames in a file's bytes, from any byte on, and past any damage.
class FrameStream {
 public:
  static constexpr std::int64_t longest_header = 64 << 20;

  /// In Ogg, the codec's own stream is the bodies of the pages.
  /// The frames are the same for any count of threads.
  FrameStream(FrameCodec& codec, bool in_ogg, int threads = 1);
  ~FrameStream() { ogg_sync_clear(&pages_); }
  FrameStream(const FrameStream&) = delete;
  FrameStream& operator=(const FrameStream&) = delete;

  void push(Bytes bytes);
  /// Nothing where more must be pushed first, and at the end. Throws InputError for a header that is damaged.
  std::optional<CodedFrame> next(bool is_closed);
  /// Whether the file ended within a page, a header or a frame.
  [[nodiscard]] bool ends_in_damage() const { return ends_in_damage_ || !is_on_last_page_; }

 private:
  [[nodiscard]] std::int64_t position() const { return erased_ + static_cast<std::int64_t>(used_); }
  void start_decoding_ahead();
  std::optional<CodedFrame> decode(Bytes window);
  /// Returns false where more bytes are needed.
  bool take_header(Bytes header, bool is_closed);

  FrameCodec& codec_;
  bool in_ogg_;
  int threads_;
  std::unique_ptr<DecodeAhead> ahead_;
  ogg_sync_state pages_{};
  bool is_on_last_page_;
  std::vector<std::uint8_t> held_;
  std::int64_t erased_ = 0;  ///< Bytes that came before those.
  std::size_t used_ = 0;
  std::size_t tried_header_bytes_ = 0;
  bool ends_in_damage_ = false;
};

}  // namespace cvbs
