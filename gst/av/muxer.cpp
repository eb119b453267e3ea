#include "av/muxer.hpp"

#include <cmath>
#include <filesystem>

namespace cvbs::av {
namespace {

constexpr const char* not_written = "it could not be written";

void free_muxer(AVFormatContext* context) {
  avio_closep(&context->pb);
  avformat_free_context(context);
}

}  // namespace

Muxer::Muxer(const char* format) : context_(nullptr, free_muxer) {
  AVFormatContext* context = nullptr;
  check(avformat_alloc_output_context2(&context, nullptr, format, nullptr), not_written);
  context_.reset(context);
}

AVStream& Muxer::add_stream(AVMediaType type, AVCodecID codec) {
  AVStream& stream = *allocated(avformat_new_stream(context_.get(), nullptr));
  stream.codecpar->codec_type = type;
  stream.codecpar->codec_id = codec;
  stream.time_base = {1, 1000};
  return stream;
}

AVStream& Muxer::add_stream(const AVCodecContext& encoder) {
  const auto is_same_type = [&](const AVStream* other) { return other->codecpar->codec_type == encoder.codec_type; };
  const bool is_first = std::ranges::none_of(std::span(context_->streams, context_->nb_streams), is_same_type);
  AVStream& stream = add_stream(encoder.codec_type, encoder.codec_id);
  check(avcodec_parameters_from_context(stream.codecpar, &encoder), not_written);
  stream.time_base = encoder.time_base;
  stream.disposition = is_first && encoder.codec_type != AVMEDIA_TYPE_SUBTITLE ? AV_DISPOSITION_DEFAULT : 0;
  if (encoder.codec_type == AVMEDIA_TYPE_VIDEO) {
    stream.avg_frame_rate = encoder.framerate;
    stream.sample_aspect_ratio = encoder.sample_aspect_ratio;
  }
  return stream;
}

void Muxer::add_tags(const Tags& tags) const {
  for (const auto& [name, text] : tags) {
    av_dict_set(&context_->metadata, name.c_str(), text.c_str(), 0);
  }
}

void Muxer::add_chapters(const std::vector<Programme::Chapter>& chapters) const {
  context_->chapters = static_cast<AVChapter**>(allocated(av_calloc(chapters.size() + 1, sizeof(void*))));
  for (const auto& [start_s, end_s, title] : chapters) {
    auto* chapter = static_cast<AVChapter*>(allocated(av_mallocz(sizeof(AVChapter))));
    context_->chapters[context_->nb_chapters++] = chapter;
    *chapter = {context_->nb_chapters, {1, 1000}, std::llround(1e3 * start_s), std::llround(1e3 * end_s)};
    av_dict_set(&chapter->metadata, "title", title.c_str(), 0);
  }
}

void Muxer::open(const std::string& path, const std::string& options, bool in_place) {
  path_in_place_ = in_place ? path : "";
  context_->url = allocated(av_strdup(url_of(path).c_str()));
  // Each packet reaches the file at once, so a run that is killed leaves one that plays.
  context_->flush_packets = 1;
  Options file_options(in_place ? "truncate=0" : "");
  check(avio_open2(&context_->pb, context_->url, AVIO_FLAG_WRITE, nullptr, &file_options.entries), not_written);
  Options entries(options);
  check(avformat_write_header(context_.get(), &entries.entries), not_written);
  avio_flush(context_->pb);
  check(context_->pb->error, not_written);
}

std::string Muxer::header(const std::string& options) const {
  check(avio_open_dyn_buf(&context_->pb), not_written);
  Options entries(options);
  const int status = avformat_write_header(context_.get(), &entries.entries);
  std::uint8_t* bytes = nullptr;
  const int size = avio_close_dyn_buf(std::exchange(context_->pb, nullptr), &bytes);
  std::string header(bytes, bytes + size);
  av_free(bytes);
  check(status, not_written);
  return header;
}

void Muxer::write(AVPacket& packet, int stream, AVRational unit, bool interleave) const {
  packet.stream_index = stream;
  av_packet_rescale_ts(&packet, unit, context_->streams[stream]->time_base);
  check((interleave ? av_interleaved_write_frame : av_write_frame)(context_.get(), &packet), not_written);
}

std::int64_t Muxer::flush() const {
  check(av_write_frame(context_.get(), nullptr), not_written);
  avio_flush(context_->pb);
  check(context_->pb->error, not_written);
  return avio_tell(context_->pb);
}

void Muxer::close() {
  if (!path_in_place_.empty()) {
    std::filesystem::resize_file(path_in_place_, flush());
  }
  check(av_write_trailer(context_.get()), not_written);
  check(avio_closep(&context_->pb), not_written);
}

}  // namespace cvbs::av
