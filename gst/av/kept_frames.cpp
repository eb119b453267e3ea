#include "av/kept_frames.hpp"

extern "C" {
#include <libavutil/crc.h>
}

#include <algorithm>
#include <filesystem>

#include "cvbs/standard/error.hpp"

namespace cvbs::av {
namespace {

/// Each slice of an FFV1 frame ends with its length, a status and a CRC that makes its own come to 0 (RFC 9043 §4.9).
bool has_intact_slices(std::span<const std::uint8_t> frame) {
  constexpr std::size_t footer_bytes = 8;
  while (frame.size() > footer_bytes) {
    const auto footer = frame.last(footer_bytes);
    const std::size_t size = (footer[0] << 16U | footer[1] << 8U | footer[2]) + footer_bytes;
    if (size == footer_bytes || size > frame.size() ||
        av_crc(av_crc_get_table(AV_CRC_32_IEEE), 0, frame.last(size).data(), size) != 0) {
      return false;
    }
    frame = frame.first(frame.size() - size);
  }
  return frame.empty();
}

/// The file pads the encoder's configuration record to an even length.
bool is_coded_alike(const AVCodecParameters& old, const AVCodecContext& encoder) {
  return old.codec_id == encoder.codec_id && old.width == encoder.width && old.height == encoder.height &&
         std::ranges::equal(std::span(old.extradata, std::min(old.extradata_size, encoder.extradata_size)),
                            std::span(encoder.extradata, encoder.extradata_size));
}

}  // namespace

KeptFrames::KeptFrames(const std::string& path, const AVCodecContext& encoder)
    : file_(open_demuxer(path, "matroska")), frame_unit_(encoder.time_base) {
  if (file_ && file_->nb_streams > 0 && is_coded_alike(*file_->streams[0]->codecpar, encoder)) {
    read_next();
    return;
  }
  // Anything longer was not just stopped within its header.
  constexpr std::uintmax_t longest_header_bytes = 1 << 15;
  if (std::filesystem::exists(path) && std::filesystem::file_size(path) > longest_header_bytes) {
    throw InputError("it cannot be resumed, because its start cannot be read, or is that of other pictures");
  }
}

void KeptFrames::read_next() {
  for (next_ = new_packet(); av_read_frame(file_.get(), next_.get()) >= 0; av_packet_unref(next_.get())) {
    if (next_->stream_index == 0 && next_->pts != AV_NOPTS_VALUE &&
        has_intact_slices({next_->data, next_->data + next_->size})) {
      next_->pts = next_->dts = av_rescale_q(next_->pts, file_->streams[0]->time_base, frame_unit_);
      next_->duration = 1;
      return;
    }
  }
  next_.reset();
}

Packet KeptFrames::take(std::int64_t number) {
  while (next_ && next_->pts < number) {
    read_next();
  }
  if (!next_ || next_->pts > number) {
    return nullptr;
  }
  Packet kept = std::move(next_);
  read_next();
  return kept;
}

}  // namespace cvbs::av
