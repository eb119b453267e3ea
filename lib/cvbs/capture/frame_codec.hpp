// FLAC and WavPack are both series of frames, each of which can be found, checked and decoded by itself, and says which
// samples it holds.
#pragma once

#include <memory>

#include "cvbs/capture/sample_layout.hpp"

namespace cvbs {

struct CodedFrame {
  std::int64_t end_byte;  ///< Among those that it was found in.
  std::int64_t first_sample;
  std::int64_t samples;  ///< Of each channel.
  StatedLayout layout;
  Bytes bytes;  ///< The samples, until the next is decoded.
};

class FrameCodec {
 public:
  virtual ~FrameCodec() = default;

  /// Where a stream's header starts, if one does among the first few of these bytes.
  [[nodiscard]] virtual std::optional<std::size_t> find_header(Bytes /*bytes*/) const { return std::nullopt; }
  /// Returns its length, or nothing where the bytes end within it or it is damaged.
  virtual std::optional<std::int64_t> read_header(Bytes /*bytes*/) { return std::nullopt; }
  /// The first whole and undamaged frame.
  virtual std::optional<CodedFrame> decode(Bytes bytes) = 0;
  /// Another that decodes as this does, until the next header. Null where decoding changes what the header said.
  [[nodiscard]] virtual std::unique_ptr<FrameCodec> clone() const { return nullptr; }

  /// Any frame that starts in the first half of so many bytes is whole.
  [[nodiscard]] std::int64_t window_bytes() const { return 2 * longest_frame_bytes; }

  // As the last header has them.
  std::int64_t longest_frame_bytes = 1 << 20;
  std::int64_t promised_samples = 0;   ///< It may be 0, or too few.
  std::int64_t numbering_samples = 0;  ///< That a frame counts as, where frames are numbered and samples are not.
};

std::unique_ptr<FrameCodec> make_flac_codec();
std::unique_ptr<FrameCodec> make_wavpack_codec();

/// The signed format that holds samples of so many bits, at the top of its words.
constexpr SampleFormat format_for_bits(int bits) {
  if (bits <= 8) {
    return SampleFormat::s8;
  }
  return bits <= 16 ? SampleFormat::s16le : SampleFormat::s32le;
}

}  // namespace cvbs
