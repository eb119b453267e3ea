#include <FLAC/stream_decoder.h>

#include "cvbs/capture/byte_fields.hpp"
#include "cvbs/capture/byte_source.hpp"
#include "cvbs/capture/frame_codec.hpp"
#include "cvbs/capture/sample_rates.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs {
namespace {

class FlacCodec : public FrameCodec {
 public:
  FlacCodec() {
    if (!decoder_) {
      throw std::bad_alloc();
    }
    FLAC__stream_decoder_set_metadata_respond(decoder_.get(), FLAC__METADATA_TYPE_VORBIS_COMMENT);
    const auto on_error = [](const FLAC__StreamDecoder*, FLAC__StreamDecoderErrorStatus, void*) {};
    FLAC__stream_decoder_init_stream(decoder_.get(), on_read, on_seek, on_tell, on_length, on_eof, on_frame,
                                     on_metadata, on_error, this);
  }

  [[nodiscard]] std::optional<std::size_t> find_header(Bytes bytes) const override {
    // A file that is joined on may follow the last one's ID3v1 tag, or have Ogg's nine bytes of mapping before it.
    for (const std::size_t at : {0, 9, 128}) {
      if (has_mark(bytes, at, "fLaC") && (big_endian_at(bytes, at + 4, 4) & 0x7FFFFFFFU) == 34) {
        return at;
      }
    }
    return has_mark(bytes, 0, "ID3") || format_.format == SampleFormat::automatic ? std::optional(0) : std::nullopt;
  }

  std::optional<std::int64_t> read_header(Bytes bytes) override {
    if (has_mark(bytes, 1, "vorbis") || has_mark(bytes, 0, "OpusHead")) {
      throw InputError("the file holds compressed sound, not plain samples, so it cannot be a capture");
    }
    input_ = bytes;
    has_stream_info_ = false;
    FLAC__stream_decoder_reset(decoder_.get());
    position_ = 0;
    frame_.reset();
    if (!FLAC__stream_decoder_process_until_end_of_metadata(decoder_.get()) ||
        FLAC__stream_decoder_get_state(decoder_.get()) != FLAC__STREAM_DECODER_SEARCH_FOR_FRAME_SYNC ||
        !has_stream_info_) {
      return std::nullopt;
    }
    header_.assign(bytes.begin(), bytes.begin() + decoded_until());
    return std::ssize(header_);
  }

  [[nodiscard]] std::unique_ptr<FrameCodec> clone() const override {
    auto other = std::make_unique<FlacCodec>();
    const bool has_header = other->read_header(header_).has_value();
    other->header_ = std::vector<std::uint8_t>();  // With a picture in it, it may be megabytes long.
    return has_header ? std::move(other) : nullptr;
  }

  std::optional<CodedFrame> decode(Bytes bytes) override {
    // With no memory of the last frame, libFLAC does not invent silence for those that are missing.
    FLAC__stream_decoder_flush(decoder_.get());
    input_ = bytes;
    position_ = 0;
    frame_.reset();
    while (!frame_ && FLAC__stream_decoder_process_single(decoder_.get()) &&
           FLAC__stream_decoder_get_state(decoder_.get()) != FLAC__STREAM_DECODER_END_OF_STREAM) {
    }
    if (frame_) {
      frame_->end_byte = decoded_until();
    }
    return frame_;
  }

 private:
  static FlacCodec& of(void* self) { return *static_cast<FlacCodec*>(self); }

  static FLAC__StreamDecoderReadStatus on_read(const FLAC__StreamDecoder* /*decoder*/, FLAC__byte* out,
                                               std::size_t* size, void* self) {
    *size = MemorySource(of(self).input_).read(of(self).position_, {out, *size}).size();
    of(self).position_ += static_cast<std::int64_t>(*size);
    return *size > 0 ? FLAC__STREAM_DECODER_READ_STATUS_CONTINUE : FLAC__STREAM_DECODER_READ_STATUS_END_OF_STREAM;
  }
  static FLAC__StreamDecoderSeekStatus on_seek(const FLAC__StreamDecoder* /*decoder*/, FLAC__uint64 byte, void* self) {
    of(self).position_ = static_cast<std::int64_t>(byte);
    return FLAC__STREAM_DECODER_SEEK_STATUS_OK;
  }
  static FLAC__StreamDecoderTellStatus on_tell(const FLAC__StreamDecoder* /*decoder*/, FLAC__uint64* byte, void* self) {
    *byte = of(self).position_;
    return FLAC__STREAM_DECODER_TELL_STATUS_OK;
  }
  static FLAC__StreamDecoderLengthStatus on_length(const FLAC__StreamDecoder* /*decoder*/, FLAC__uint64* size,
                                                   void* self) {
    *size = of(self).input_.size();
    return FLAC__STREAM_DECODER_LENGTH_STATUS_OK;
  }
  static FLAC__bool on_eof(const FLAC__StreamDecoder* /*decoder*/, void* /*self*/) { return 0; }

  static void on_metadata(const FLAC__StreamDecoder* /*decoder*/, const FLAC__StreamMetadata* block, void* self) {
    FlacCodec& codec = of(self);
    if (block->type == FLAC__METADATA_TYPE_STREAMINFO) {
      const FLAC__StreamMetadata_StreamInfo& info = block->data.stream_info;
      codec.has_stream_info_ = true;
      codec.format_ = {format_for_bits(static_cast<int>(info.bits_per_sample)), static_cast<int>(info.channels),
                       1.0 * info.sample_rate};
      codec.promised_samples = static_cast<std::int64_t>(info.total_samples);
      codec.numbering_samples = info.max_blocksize;
      // No encoder makes a frame longer than its samples written out, with a bit more for a side channel.
      codec.longest_frame_bytes =
          4096 + std::int64_t{info.max_blocksize} * info.channels * (info.bits_per_sample + 1) / 8;
      return;
    }
    const FLAC__StreamMetadata_VorbisComment& all = block->data.vorbis_comment;
    for (const auto& comment : std::span(all.comments, all.num_comments)) {
      codec.format_.rate_hz = rate_in_comment(text_of({comment.entry, comment.length})).value_or(codec.format_.rate_hz);
    }
  }

  static FLAC__StreamDecoderWriteStatus on_frame(const FLAC__StreamDecoder* /*decoder*/, const FLAC__Frame* frame,
                                                 const FLAC__int32* const* channels, void* self) {
    of(self).take(frame->header, {channels, frame->header.channels});
    return FLAC__STREAM_DECODER_WRITE_STATUS_CONTINUE;
  }

  void take(const FLAC__FrameHeader& header, std::span<const FLAC__int32* const> channels) {
    std::span<const std::int32_t> codes(channels[0], header.blocksize);
    if (channels.size() > 1) {
      interleaved_.resize(channels.size() * header.blocksize);
      for (std::size_t channel = 0; channel < channels.size(); ++channel) {
        for (std::size_t i = 0; i < header.blocksize; ++i) {
          interleaved_[i * channels.size() + channel] = channels[channel][i];
        }
      }
      codes = interleaved_;
    }
    const auto bits = static_cast<int>(header.bits_per_sample);
    const StatedLayout layout{format_for_bits(bits), static_cast<int>(channels.size()), format_.rate_hz};
    const int word_bytes = word_of(layout.format).bytes;
    words_.resize(codes.size() * word_bytes);
    narrow_codes(codes, 8 * word_bytes - bits, word_bytes, words_.data());
    frame_ = {0, static_cast<std::int64_t>(header.number.sample_number), header.blocksize, layout, words_};
  }

  [[nodiscard]] std::int64_t decoded_until() const {
    FLAC__uint64 byte = position_;
    FLAC__stream_decoder_get_decode_position(decoder_.get(), &byte);
    return static_cast<std::int64_t>(byte);
  }

  std::vector<std::uint8_t> header_;
  Bytes input_;
  std::int64_t position_ = 0;
  bool has_stream_info_ = false;
  StatedLayout format_;
  std::optional<CodedFrame> frame_;
  std::vector<std::int32_t> interleaved_;
  std::vector<std::uint8_t> words_;
  std::unique_ptr<FLAC__StreamDecoder, void (*)(FLAC__StreamDecoder*)> decoder_{FLAC__stream_decoder_new(),
                                                                                FLAC__stream_decoder_delete};
};

}  // namespace

std::unique_ptr<FrameCodec> make_flac_codec() { return std::make_unique<FlacCodec>(); }

}  // namespace cvbs
