#include "av/encoder.hpp"

#include <fmt/core.h>

#include "cvbs/standard/error.hpp"

namespace cvbs::av {

Encoder::Encoder(const char* name, const char* options, const std::function<void(AVCodecContext&)>& describe) {
  const AVCodec* codec = avcodec_find_encoder_by_name(name);
  if (codec == nullptr) {
    throw SettingsError(fmt::format("this output needs the encoder {}, which FFmpeg was built without", name));
  }
  context_.reset(allocated(avcodec_alloc_context3(codec)));
  context_->flags |= AV_CODEC_FLAG_GLOBAL_HEADER;
  describe(*context_);
  Options entries(options);
  check(avcodec_open2(context_.get(), codec, &entries.entries), not_encoded);
}

void Encoder::encode(const AVFrame* frame, const PacketTaker& take) const {
  check(avcodec_send_frame(context_.get(), frame), not_encoded);
  for (;;) {
    Packet packet = new_packet();
    const int status = avcodec_receive_packet(context_.get(), packet.get());
    if (status == AVERROR(EAGAIN) || status == AVERROR_EOF) {
      return;
    }
    check(status, not_encoded);
    packet->duration = context_->codec_type == AVMEDIA_TYPE_VIDEO ? 1 : packet->duration;
    take(std::move(packet));
  }
}

}  // namespace cvbs::av
