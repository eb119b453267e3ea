#include "app/matroska_file.hpp"

extern "C" {
#include <libavformat/avformat.h>
}
#include <gst/audio/audio.h>

#include "cvbs/standard/error.hpp"
#include "support/bins.hpp"
#include "support/buffers.hpp"
#include "support/element.hpp"
#include "support/video_caps.hpp"

namespace cvbs::app {
namespace {

void check_written(int status) {
  if (status < 0) {
    std::array<char, AV_ERROR_MAX_STRING_SIZE> text{};
    av_strerror(status, text.data(), text.size());
    throw FileError(std::string("it could not be written: ") + text.data());
  }
}

template <class T>
T* allocated(T* pointer) {
  return pointer != nullptr ? pointer : throw std::bad_alloc();
}

void free_file(AVFormatContext* file) {
  avio_closep(&file->pb);
  avformat_free_context(file);
}

gst::CapsRef caps_at(GstElement* sink) {
  return gst::CapsRef(gst_pad_get_current_caps(gst::static_pad(sink, "sink").get()));
}

}  // namespace

MatroskaFile::MatroskaFile(std::string path, const Pipeline& pipeline, const GstCaps* pictures, Tags tags)
    : path_(std::move(path)),
      video_sink_(pipeline.child("coded")),
      sound_sink_(pipeline.child("pcm")),
      pictures_(gst_caps_copy(pictures)),
      tags_(std::move(tags)),
      file_(nullptr, free_file) {
  GstAppSinkCallbacks callbacks{};
  callbacks.new_sample = [](GstAppSink* sink, gpointer self) {
    try {
      static_cast<MatroskaFile*>(self)->write(sink);
      return GST_FLOW_OK;
    } catch (...) {
      return gst::Element::post_current_exception(GST_ELEMENT(sink));
    }
  };
  for (GstElement* sink : {video_sink_, sound_sink_}) {
    if (sink != nullptr) {
      gst_app_sink_set_callbacks(GST_APP_SINK(sink), &callbacks, this, nullptr);
    }
  }
}

/// No sink renders until all have prerolled, so both have their caps by now.
void MatroskaFile::begin() {
  AVFormatContext* file = nullptr;
  check_written(avformat_alloc_output_context2(&file, nullptr, "matroska", nullptr));
  file_.reset(file);
  add_video();
  if (sound_sink_ != nullptr) {
    add_sound();
  }
  for (const auto& [name, text] : tags_) {
    av_dict_set(&file->metadata, name.c_str(), text.c_str(), 0);
  }
  // Each frame reaches the file as the next begins, so a run that is killed leaves one that plays.
  file->flush_packets = 1;
  check_written(avio_open(&file->pb, ("file:" + path_).c_str(), AVIO_FLAG_WRITE));
  check_written(avformat_write_header(file, nullptr));
  is_open_ = true;
}

void MatroskaFile::add_video() {
  const gst::VideoFormat video = gst::video_format_of(pictures_.get());
  AVStream& stream = *allocated(avformat_new_stream(file_.get(), nullptr));
  stream.avg_frame_rate = {video.frame_rate.numerator, video.frame_rate.denominator};
  stream.time_base = av_inv_q(stream.avg_frame_rate);
  stream.sample_aspect_ratio = {video.info.par_n, video.info.par_d};
  stream.disposition = AV_DISPOSITION_DEFAULT;

  AVCodecParameters& codec = *stream.codecpar;
  codec.codec_type = AVMEDIA_TYPE_VIDEO;
  codec.codec_id = AV_CODEC_ID_FFV1;
  codec.format = AV_PIX_FMT_YUV422P10LE;
  codec.width = video.picture.width;
  codec.height = video.picture.height;
  codec.sample_aspect_ratio = stream.sample_aspect_ratio;
  // These two are Matroska's orders for fields that are interleaved in one picture (RFC 9559 §5.1.4.1.28.2).
  const AVFieldOrder order = video.top_field_first ? AV_FIELD_TB : AV_FIELD_BT;
  codec.field_order = video.picture.interlaced ? order : AV_FIELD_PROGRESSIVE;
  const GstVideoColorimetry& colour = video.info.colorimetry;
  codec.color_range = AVCOL_RANGE_MPEG;
  codec.color_primaries = static_cast<AVColorPrimaries>(gst_video_color_primaries_to_iso(colour.primaries));
  codec.color_trc = static_cast<AVColorTransferCharacteristic>(gst_video_transfer_function_to_iso(colour.transfer));
  codec.color_space = static_cast<AVColorSpace>(gst_video_color_matrix_to_iso(colour.matrix));
  codec.chroma_location = AVCHROMA_LOC_LEFT;

  const gst::CapsRef coded = caps_at(video_sink_);
  if (const GValue* header = gst_structure_get_value(gst_caps_get_structure(coded.get(), 0), "codec_data")) {
    const gst::Mapped mapped(gst_value_get_buffer(header), GST_MAP_READ);
    codec.extradata =
        static_cast<std::uint8_t*>(allocated(av_mallocz(mapped.bytes().size() + AV_INPUT_BUFFER_PADDING_SIZE)));
    codec.extradata_size = static_cast<int>(mapped.bytes().size());
    std::ranges::copy(mapped.bytes(), codec.extradata);
  }
}

void MatroskaFile::add_sound() {
  GstAudioInfo sound;
  const gst::CapsRef caps = caps_at(sound_sink_);
  if (!caps || !gst_audio_info_from_caps(&sound, caps.get())) {
    throw InputError("the sound ended before it began");
  }
  AVStream& stream = *allocated(avformat_new_stream(file_.get(), nullptr));
  stream.time_base = {1, sound.rate};
  stream.disposition = AV_DISPOSITION_DEFAULT;
  AVCodecParameters& codec = *stream.codecpar;
  codec.codec_type = AVMEDIA_TYPE_AUDIO;
  codec.codec_id = AV_CODEC_ID_PCM_S24LE;
  codec.sample_rate = sound.rate;
  codec.block_align = sound.bpf;
  av_channel_layout_default(&codec.ch_layout, sound.channels);
}

/// Both streams are continuous from 0, so they are timed by counting.
void MatroskaFile::write(GstAppSink* sink) {
  const gst::SampleRef sample(gst_app_sink_try_pull_sample(sink, 0));
  const std::scoped_lock lock(mutex_);
  if (!file_) {
    begin();
  }
  if (!sample || !is_open_) {
    return;
  }
  const gst::Mapped mapped(gst_sample_get_buffer(sample.get()), GST_MAP_READ);
  const bool is_sound = GST_ELEMENT(sink) == sound_sink_;
  const AVStream& stream = *file_->streams[is_sound ? 1 : 0];
  const std::unique_ptr<AVPacket, void (*)(AVPacket*)> packet(allocated(av_packet_alloc()),
                                                              [](AVPacket* done) { av_packet_free(&done); });
  packet->data = mapped.bytes().data();
  packet->size = static_cast<int>(mapped.bytes().size());
  packet->stream_index = stream.index;
  packet->flags = AV_PKT_FLAG_KEY;
  packet->pts = packet->dts = written_[stream.index];
  packet->duration = is_sound ? packet->size / stream.codecpar->block_align : 1;
  written_[stream.index] += packet->duration;
  av_packet_rescale_ts(packet.get(),
                       is_sound ? AVRational{1, stream.codecpar->sample_rate} : av_inv_q(stream.avg_frame_rate),
                       stream.time_base);
  check_written(av_interleaved_write_frame(file_.get(), packet.get()));
}

void MatroskaFile::finish() {
  if (std::exchange(is_open_, false)) {
    check_written(av_write_trailer(file_.get()));
    check_written(avio_closep(&file_->pb));
  }
}

}  // namespace cvbs::app
