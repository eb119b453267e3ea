#include <wavpack/wavpack.h>

#include "cvbs/capture/byte_fields.hpp"
#include "cvbs/capture/frame_codec.hpp"

namespace cvbs {
namespace {

class WavpackCodec : public FrameCodec {
 public:
  std::optional<CodedFrame> decode(Bytes bytes) override {
    for (std::size_t at = 0; (at = text_of(bytes).find("wvpk", at)) != std::string_view::npos; ++at) {
      if (std::optional<CodedFrame> frame = decode_at(bytes, at)) {
        return frame;
      }
    }
    return std::nullopt;
  }

 private:
  static std::optional<WavpackHeader> header_at(Bytes bytes, std::size_t at) {
    WavpackHeader header{};
    if (!has_mark(bytes, at, "wvpk") || at + sizeof(header) > bytes.size()) {
      return std::nullopt;
    }
    std::copy_n(&bytes[at], sizeof(header), reinterpret_cast<std::uint8_t*>(&header));
    return at + 8 + header.ckSize <= bytes.size() && header.ckSize + 8 >= sizeof(header) ? std::optional(header)
                                                                                         : std::nullopt;
  }

  /// A frame is a block for each pair of channels.
  std::optional<CodedFrame> decode_at(Bytes bytes, std::size_t first) {
    const std::optional<WavpackHeader> header = header_at(bytes, first);
    if (!header || (header->flags & INITIAL_BLOCK) == 0 || header->block_samples > 1 << 20) {
      return std::nullopt;
    }
    std::size_t end = first;
    for (bool is_final = false; !is_final;) {
      const std::optional<WavpackHeader> block = header_at(bytes, end);
      if (!block) {
        return std::nullopt;
      }
      end += 8 + block->ckSize;
      is_final = (block->flags & FINAL_BLOCK) != 0;
    }
    // A block with no samples holds the end of the WAV file that was packed.
    if (header->block_samples == 0) {
      return CodedFrame{static_cast<std::int64_t>(end), 0, 0, {}, {}};
    }
    const std::unique_ptr<WavpackContext, WavpackContext* (*)(WavpackContext*)> decoder(
        WavpackOpenRawDecoder(const_cast<std::uint8_t*>(&bytes[first]), static_cast<std::int32_t>(end - first), nullptr,
                              0, 0, nullptr, 0, 0),
        WavpackCloseFile);
    if (!decoder || WavpackGetNumChannels(decoder.get()) > most_capture_channels) {
      return std::nullopt;
    }
    const int bits = 8 * WavpackGetBytesPerSample(decoder.get());
    const StatedLayout layout{
        (WavpackGetMode(decoder.get()) & MODE_FLOAT) != 0 ? SampleFormat::f32le : format_for_bits(bits),
        WavpackGetNumChannels(decoder.get()), 1.0 * WavpackGetSampleRate(decoder.get())};
    codes_.resize(std::size_t{header->block_samples} * layout.channels);
    if (WavpackUnpackSamples(decoder.get(), codes_.data(), header->block_samples) != header->block_samples ||
        WavpackGetNumErrors(decoder.get()) > 0) {
      return std::nullopt;
    }
    const int word_bytes = word_of(layout.format).bytes;
    words_.resize(codes_.size() * word_bytes);
    narrow_codes(codes_, 8 * word_bytes - bits, word_bytes, words_.data());
    longest_frame_bytes = std::max(longest_frame_bytes, 2 * std::ssize(words_));
    promised_samples = GET_BLOCK_INDEX(*header) == 0 ? GET_TOTAL_SAMPLES(*header) : promised_samples;
    return CodedFrame{static_cast<std::int64_t>(end), GET_BLOCK_INDEX(*header), header->block_samples, layout, words_};
  }

  std::vector<std::int32_t> codes_;
  std::vector<std::uint8_t> words_;
};

}  // namespace

std::unique_ptr<FrameCodec> make_wavpack_codec() { return std::make_unique<WavpackCodec>(); }

}  // namespace cvbs
