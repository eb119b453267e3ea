#include "av/encoder.hpp"

extern "C" {
#include <libavutil/audio_fifo.h>
#include <libavutil/opt.h>
#include <libswresample/swresample.h>
}
#include <fmt/core.h>

#include "cvbs/standard/error.hpp"

namespace cvbs::av {
namespace {

constexpr const char* not_encoded = "it could not be encoded";

AVSampleFormat sample_format_for(std::string_view encoder) {
  return encoder == "aac" ? AV_SAMPLE_FMT_FLTP : encoder == "pcm_s16le" ? AV_SAMPLE_FMT_S16 : AV_SAMPLE_FMT_S32;
}

}  // namespace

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

SoundEncoder::SoundEncoder(const Coding& coding, const gst::SoundFeed::Track& track, AVRational speed)
    : encoder_(coding.sound_encoder, coding.sound_options,
               [&](AVCodecContext& context) {
                 context.sample_rate = coding.sound_rate_hz > 0 ? coding.sound_rate_hz : track.rate_hz;
                 context.sample_fmt = sample_format_for(coding.sound_encoder);
                 context.time_base = {1, context.sample_rate};
                 av_channel_layout_default(&context.ch_layout,
                                           coding.sound_channels > 0 ? coding.sound_channels : track.channels);
               }),
      channels_(track.channels),
      converter_(nullptr, [](SwrContext* done) { swr_free(&done); }),
      held_(allocated(av_audio_fifo_alloc(context().sample_fmt, context().ch_layout.nb_channels, 1)),
            av_audio_fifo_free),
      next_sample_(av_rescale(track.first_sample, context().sample_rate, track.rate_hz)) {
  AVChannelLayout layout{};
  av_channel_layout_default(&layout, channels_);
  // The resampler needs only the ratio of the rates.
  const AVRational step = av_mul_q({track.rate_hz, context().sample_rate}, speed);
  SwrContext* converter = nullptr;
  check(swr_alloc_set_opts2(&converter, &context().ch_layout, context().sample_fmt, step.den, &layout,
                            AV_SAMPLE_FMT_FLT, step.num, 0, nullptr),
        not_encoded);
  converter_.reset(converter);
  if (channels_ == 1) {
    // The default is a centre channel's, which is 3 dB lower in each of a pair.
    const std::vector<double> gains(context().ch_layout.nb_channels, 1);
    check(swr_set_matrix(converter, gains.data(), 1), not_encoded);
  }
  check(swr_init(converter), not_encoded);
}

Frame SoundEncoder::new_sound_frame(int samples) const {
  Frame frame = new_frame();
  frame->format = context().sample_fmt;
  frame->nb_samples = samples;
  check(av_channel_layout_copy(&frame->ch_layout, &context().ch_layout), not_encoded);
  check(av_frame_get_buffer(frame.get(), 0), not_encoded);
  return frame;
}

/// Null samples drain the resampler.
void SoundEncoder::convert(const float* samples, int count) {
  const Frame frame = new_sound_frame(swr_get_out_samples(converter_.get(), count) + 1);
  const auto* bytes = reinterpret_cast<const std::uint8_t*>(samples);
  const int made = swr_convert(converter_.get(), frame->extended_data, frame->nb_samples,
                               bytes != nullptr ? &bytes : nullptr, count);
  check(made, not_encoded);
  check(av_audio_fifo_write(held_.get(), reinterpret_cast<void**>(frame->extended_data), made), not_encoded);
}

void SoundEncoder::encode_held(int fewest, const PacketTaker& take) {
  for (int size = 0; (size = av_audio_fifo_size(held_.get())) >= std::max(fewest, 1);) {
    const Frame frame = new_sound_frame(context().frame_size > 0 ? std::min(size, context().frame_size) : size);
    av_audio_fifo_read(held_.get(), reinterpret_cast<void**>(frame->extended_data), frame->nb_samples);
    frame->pts = next_sample_;
    next_sample_ += frame->nb_samples;
    encoder_.encode(frame.get(), take);
  }
}

void SoundEncoder::encode(std::span<const float> samples, const PacketTaker& take) {
  convert(samples.data(), static_cast<int>(samples.size()) / channels_);
  encode_held(context().frame_size, take);
}

void SoundEncoder::finish(const PacketTaker& take) {
  convert(nullptr, 0);
  encode_held(1, take);
  encoder_.encode(nullptr, take);
}

}  // namespace cvbs::av
