#include "av/encoder.hpp"

extern "C" {
#include <libavutil/opt.h>
}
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

Encoder Encoder::for_pictures(const Coding& coding, const GstVideoInfo& video, AVRational rate) {
  return {coding.video_encoder, coding.video_options, [&](AVCodecContext& context) {
            describe_colours(video, context);
            context.pix_fmt = pixel_format_of(video);
            context.chroma_sample_location = AVCHROMA_LOC_LEFT;
            context.framerate = rate;
            context.time_base = av_inv_q(rate);
            context.thread_count = 0;
            context.thread_type = FF_THREAD_SLICE;
            context.field_order = AV_FIELD_PROGRESSIVE;
            if (GST_VIDEO_INFO_IS_INTERLACED(&video) && coding.container != Container::png) {
              // These two are the orders for fields that are interleaved in one picture (RFC 9559 §5.1.4.1.28.2).
              context.field_order = is_top_field_first(video) ? AV_FIELD_TB : AV_FIELD_BT;
              context.flags |= AV_CODEC_FLAG_INTERLACED_DCT | AV_CODEC_FLAG_INTERLACED_ME;
              // x264's headers are written before it has seen a frame's order.
              av_opt_set(context.priv_data, "x264-params", is_top_field_first(video) ? "tff=1" : "bff=1", 0);
            }
          }};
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
