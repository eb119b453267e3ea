#include "app/matroska_file.hpp"

extern "C" {
#include <libavformat/avformat.h>
#include <libavutil/crc.h>
}
#include <gst/audio/audio.h>

#include <filesystem>

#include "app/libav.hpp"
#include "cvbs/standard/error.hpp"
#include "support/bins.hpp"
#include "support/buffers.hpp"
#include "support/element.hpp"
#include "support/video_caps.hpp"

namespace cvbs::app {
namespace {

void check_written(int status) {
  if (status < 0) {
    throw FileError("it could not be written: " + libav_error_text(status));
  }
}

void free_file(AVFormatContext* file) {
  LIBAV(avio_closep)(&file->pb);
  LIBAV(avformat_free_context)(file);
}

using Packet = std::unique_ptr<AVPacket, void (*)(AVPacket*)>;

Packet new_packet() {
  return {allocated(LIBAV(av_packet_alloc)()), [](AVPacket* done) { LIBAV(av_packet_free)(&done); }};
}

/// Of one count of a stream: a frame, or a sample of sound.
AVRational unit_of(const AVStream& stream) {
  return stream.index == 0 ? av_inv_q(stream.avg_frame_rate) : AVRational{1, stream.codecpar->sample_rate};
}

/// Each slice of an FFV1 frame ends with its length, a status and a CRC that makes its own come to 0 (RFC 9043 §4.9).
bool has_intact_slices(std::span<const std::uint8_t> frame) {
  constexpr std::size_t footer_bytes = 8;
  while (frame.size() > footer_bytes) {
    const auto footer = frame.last(footer_bytes);
    const std::size_t size = (footer[0] << 16U | footer[1] << 8U | footer[2]) + footer_bytes;
    if (size == footer_bytes || size > frame.size() ||
        LIBAV(av_crc)(LIBAV(av_crc_get_table)(AV_CRC_32_IEEE), 0, frame.last(size).data(), size) != 0) {
      return false;
    }
    frame = frame.first(frame.size() - size);
  }
  return frame.empty();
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
      static_cast<MatroskaFile*>(self)->take(sink);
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
MatroskaFile::Streams MatroskaFile::negotiated() const {
  Streams streams;
  const gst::CapsRef coded = caps_at(video_sink_);
  if (const GValue* header = gst_structure_get_value(gst_caps_get_structure(coded.get(), 0), "codec_data")) {
    const gst::Mapped mapped(gst_value_get_buffer(header), GST_MAP_READ);
    streams.video_header.assign(mapped.bytes().begin(), mapped.bytes().end());
  }
  if (sound_sink_ != nullptr) {
    GstAudioInfo sound;
    const gst::CapsRef caps = caps_at(sound_sink_);
    if (!caps || !gst_audio_info_from_caps(&sound, caps.get())) {
      throw InputError("the sound ended before it began");
    }
    streams.sound_rate_hz = sound.rate;
    streams.sound_channels = sound.channels;
  }
  return streams;
}

void MatroskaFile::begin(const Streams& streams) {
  AVFormatContext* file = nullptr;
  check_written(LIBAV(avformat_alloc_output_context2)(&file, nullptr, "matroska", nullptr));
  file_.reset(file);
  add_video(streams.video_header);
  if (streams.sound_rate_hz > 0) {
    add_sound(streams.sound_rate_hz, streams.sound_channels);
  }
  for (const auto& [name, text] : tags_) {
    LIBAV(av_dict_set)(&file->metadata, name.c_str(), text.c_str(), 0);
  }
  // Each frame reaches the file as the next begins, so a run that is killed leaves one that plays.
  file->flush_packets = 1;
  AVDictionary* options = nullptr;
  LIBAV(av_dict_set)(&options, "truncate", "0", 0);
  const int status = LIBAV(avio_open2)(&file->pb, ("file:" + path_).c_str(), AVIO_FLAG_WRITE, nullptr, &options);
  LIBAV(av_dict_free)(&options);
  check_written(status);
  check_written(LIBAV(avformat_write_header)(file, nullptr));
  is_open_ = true;
}

void MatroskaFile::add_video(const std::vector<std::uint8_t>& header) {
  const gst::VideoFormat video = gst::video_format_of(pictures_.get());
  AVStream& stream = *allocated(LIBAV(avformat_new_stream)(file_.get(), nullptr));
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

  codec.extradata =
      static_cast<std::uint8_t*>(allocated(LIBAV(av_mallocz)(header.size() + AV_INPUT_BUFFER_PADDING_SIZE)));
  codec.extradata_size = static_cast<int>(header.size());
  std::ranges::copy(header, codec.extradata);
}

void MatroskaFile::add_sound(int rate_hz, int channels) {
  AVStream& stream = *allocated(LIBAV(avformat_new_stream)(file_.get(), nullptr));
  stream.time_base = {1, rate_hz};
  stream.disposition = AV_DISPOSITION_DEFAULT;
  AVCodecParameters& codec = *stream.codecpar;
  codec.codec_type = AVMEDIA_TYPE_AUDIO;
  codec.codec_id = AV_CODEC_ID_PCM_S24LE;
  codec.sample_rate = rate_hz;
  codec.block_align = 3 * channels;
  LIBAV(av_channel_layout_default)(&codec.ch_layout, channels);
}

/// The muxer must see every packet to write its index. Given the same packets it writes the same bytes to the same
/// places, always behind the reader, so this needs no more room on the disk and may itself be stopped at any time.
std::int64_t MatroskaFile::carry_on() try {
  if (std::filesystem::is_empty(path_)) {
    return 0;
  }
  LIBAV(av_log_set_level)(AV_LOG_QUIET);
  AVFormatContext* opened = nullptr;
  LIBAV(avformat_open_input)(&opened, ("file:" + path_).c_str(), LIBAV(av_find_input_format)("matroska"), nullptr);
  const std::unique_ptr<AVFormatContext, void (*)(AVFormatContext*)> old(opened, [](AVFormatContext* done) {
    LIBAV(avformat_close_input)(&done);
  });
  if (!old || old->nb_streams != (sound_sink_ != nullptr ? 2 : 1) ||
      old->streams[0]->codecpar->codec_id != AV_CODEC_ID_FFV1) {
    // Anything longer was not just stopped within its header.
    constexpr std::uintmax_t longest_header_bytes = 1 << 15;
    if (std::filesystem::file_size(path_) > longest_header_bytes) {
      throw Failure(
          path_,
          "it cannot be resumed, because its start cannot be read; leave out --resume and give --force to start again");
    }
    std::filesystem::resize_file(path_, 0);
    return 0;
  }
  const AVCodecParameters& video = *old->streams[0]->codecpar;
  const AVCodecParameters& sound = *old->streams[old->nb_streams - 1]->codecpar;
  begin({{video.extradata, video.extradata + video.extradata_size}, sound.sample_rate, sound.ch_layout.nb_channels});
  copy_packets(*old);
  sound_bytes_kept_ = written_[1] * 3 * sound.ch_layout.nb_channels;
  // The sound does not wait for a first picture now.
  for (GstElement* sink : {video_sink_, sound_sink_}) {
    if (sink != nullptr) {
      g_object_set(sink, "async", FALSE, nullptr);
    }
  }
  return written_[0];
} catch (const FileError& error) {
  throw Failure(path_, error.what());
}

void MatroskaFile::copy_packets(AVFormatContext& old) {
  for (const Packet packet = new_packet(); LIBAV(av_read_frame)(&old, packet.get()) >= 0;
       LIBAV(av_packet_unref)(packet.get())) {
    if (interrupted()) {
      throw Failure(path_, "interrupted");
    }
    const AVStream& stream = *file_->streams[packet->stream_index];
    const std::int64_t due = LIBAV(av_rescale_q)(written_[stream.index], unit_of(stream), stream.time_base);
    const std::span bytes(packet->data, static_cast<std::size_t>(packet->size));
    // A crash may have damaged a frame, or made the reader step over some. The file can only go on from before that.
    if (std::abs(packet->pts - due) > 1 || (packet->flags & AV_PKT_FLAG_CORRUPT) != 0 ||
        (stream.index == 0 && !has_intact_slices(bytes))) {
      break;
    }
    write(stream.index, bytes, LIBAV(av_write_frame));
  }
  LIBAV(avio_flush)(file_->pb);
  check_written(file_->pb->error);
  std::filesystem::resize_file(path_, LIBAV(avio_seek)(file_->pb, 0, SEEK_CUR));
}

void MatroskaFile::take(GstAppSink* sink) {
  const gst::SampleRef sample(gst_app_sink_try_pull_sample(sink, 0));
  const std::scoped_lock lock(mutex_);
  if (!file_) {
    begin(negotiated());
  }
  if (!sample || !is_open_) {
    return;
  }
  const gst::Mapped mapped(gst_sample_get_buffer(sample.get()), GST_MAP_READ);
  const bool is_sound = GST_ELEMENT(sink) == sound_sink_;
  const std::size_t kept = is_sound ? std::min(sound_bytes_kept_, mapped.bytes().size()) : 0;
  sound_bytes_kept_ -= kept;
  if (kept < mapped.bytes().size()) {
    write(is_sound ? 1 : 0, mapped.bytes().subspan(kept), LIBAV(av_interleaved_write_frame));
  }
}

/// Both streams are continuous from 0, so they are timed by counting.
void MatroskaFile::write(int index, std::span<std::uint8_t> bytes, int (*send)(AVFormatContext*, AVPacket*)) {
  const AVStream& stream = *file_->streams[index];
  const Packet packet = new_packet();
  packet->data = bytes.data();
  packet->size = static_cast<int>(bytes.size());
  packet->stream_index = index;
  packet->flags = AV_PKT_FLAG_KEY;
  packet->pts = packet->dts = written_[index];
  packet->duration = index == 0 ? 1 : packet->size / stream.codecpar->block_align;
  written_[index] += packet->duration;
  LIBAV(av_packet_rescale_ts)(packet.get(), unit_of(stream), stream.time_base);
  check_written(send(file_.get(), packet.get()));
}

void MatroskaFile::finish() {
  if (std::exchange(is_open_, false)) {
    check_written(LIBAV(av_write_trailer)(file_.get()));
    check_written(LIBAV(avio_closep)(&file_->pb));
  }
}

}  // namespace cvbs::app
