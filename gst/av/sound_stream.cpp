#include "av/sound_stream.hpp"

extern "C" {
#include <libavutil/audio_fifo.h>
#include <libswresample/swresample.h>
}

namespace cvbs::av {
namespace {

AVSampleFormat sample_format_for(std::string_view encoder) {
  return encoder == "aac" ? AV_SAMPLE_FMT_FLTP : encoder == "pcm_s16le" ? AV_SAMPLE_FMT_S16 : AV_SAMPLE_FMT_S32;
}

/// Takes a track's floats to what a container holds.
class SoundEncoder : public SoundStream {
 public:
  SoundEncoder(const Coding& coding, const gst::SoundFeed::Track& track, AVRational speed);

  [[nodiscard]] AVCodecContext& context() const final { return encoder_.context(); }
  void write(const gst::SoundFeed::Track& track, const PacketTaker& take) override;
  void finish(const PacketTaker& take) override;

 private:
  [[nodiscard]] Frame new_sound_frame(int samples) const;
  void convert(const float* samples, int count);
  void encode_held(int fewest, const PacketTaker& take);

  Encoder encoder_;
  int channels_;
  std::unique_ptr<SwrContext, void (*)(SwrContext*)> converter_;
  std::unique_ptr<AVAudioFifo, void (*)(AVAudioFifo*)> held_;
  std::int64_t next_sample_;
};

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

void SoundEncoder::write(const gst::SoundFeed::Track& track, const PacketTaker& take) {
  if (!track.samples.empty()) {
    convert(track.samples.data(), static_cast<int>(track.samples.size()) / channels_);
  }
  encode_held(context().frame_size, take);
}

void SoundEncoder::finish(const PacketTaker& take) {
  convert(nullptr, 0);
  encode_held(1, take);
  encoder_.encode(nullptr, take);
}

/// Packets follow one another with no gap, unless that would leave one further from its picture than its own length.
class SoundCopier : public SoundStream {
 public:
  explicit SoundCopier(const gst::SoundFeed::Track& track) : context_(allocated(avcodec_alloc_context3(nullptr))) {
    context_->codec_type = AVMEDIA_TYPE_AUDIO;
    context_->codec_id = track.media_type == "audio/x-ac3" ? AV_CODEC_ID_AC3 : AV_CODEC_ID_DTS;
    context_->sample_rate = track.rate_hz;
    context_->time_base = {1, track.rate_hz};
    av_channel_layout_default(&context_->ch_layout, track.channels);
  }

  [[nodiscard]] AVCodecContext& context() const override { return *context_; }

  void write(const gst::SoundFeed::Track& track, const PacketTaker& take) override {
    for (const auto& [first_sample, samples, bytes] : track.packets) {
      const std::int64_t late = first_sample - next_sample_.value_or(first_sample);
      if (late < -samples) {
        continue;
      }
      Packet packet = packet_of(bytes);
      packet->pts = packet->dts = first_sample - (late > samples / 2 ? 0 : late);
      packet->duration = samples;
      packet->flags = AV_PKT_FLAG_KEY;
      next_sample_ = packet->pts + samples;
      take(std::move(packet));
    }
  }

 private:
  Owned<AVCodecContext, avcodec_free_context> context_;
  std::optional<std::int64_t> next_sample_;
};

}  // namespace

std::unique_ptr<SoundStream> SoundStream::create(const Coding& coding, const gst::SoundFeed::Track& track,
                                                 AVRational speed) {
  if (track.is_coded()) {
    return std::make_unique<SoundCopier>(track);
  }
  return std::make_unique<SoundEncoder>(coding, track, speed);
}

}  // namespace cvbs::av
