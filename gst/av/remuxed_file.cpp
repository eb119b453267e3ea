#include "av/remuxed_file.hpp"

extern "C" {
#include <libavcodec/bsf.h>
#include <libavutil/intreadwrite.h>
#include <libavutil/opt.h>
}

#include <deque>
#include <set>

#include "cvbs/capture/file.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs::av {
namespace {

constexpr const char* not_finished = "it could not be finished";

/// H.264 has the pixel aspect in its sequence parameters too.
void set_pixel_aspect(AVStream& stream, AVRational aspect) {
  if (stream.codecpar->codec_id == AV_CODEC_ID_H264 && av_cmp_q(stream.sample_aspect_ratio, aspect) != 0) {
    AVBSFContext* made = nullptr;
    check(av_bsf_alloc(av_bsf_get_by_name("h264_metadata"), &made), not_finished);
    const Owned<AVBSFContext, av_bsf_free> filter(made);
    check(avcodec_parameters_copy(filter->par_in, stream.codecpar), not_finished);
    check(av_opt_set_q(filter->priv_data, "sample_aspect_ratio", aspect, 0), not_finished);
    check(av_bsf_init(filter.get()), not_finished);
    check(avcodec_parameters_copy(stream.codecpar, filter->par_out), not_finished);
  }
  stream.sample_aspect_ratio = stream.codecpar->sample_aspect_ratio = aspect;
}

/// The muxer takes H.264 as the encoder gives it, with a start code where the file has each NAL unit's length.
void restore_start_codes(AVPacket& packet) {
  constexpr int length_bytes = 4;
  check(av_packet_make_writable(&packet), not_finished);
  for (std::int64_t unit = 0; unit + length_bytes <= packet.size;) {
    const std::uint32_t length = AV_RB32(packet.data + unit);
    AV_WB32(packet.data + unit, 1);
    unit += length_bytes + std::int64_t{length};
  }
}

/// It is opened only for the sample description that it gives.
Encoder timed_text_encoder() {
  return {"mov_text", "", [](AVCodecContext& context) {
            constexpr std::string_view no_styles = "[Script Info]\n";
            context.time_base = {1, 1000};
            context.subtitle_header = reinterpret_cast<std::uint8_t*>(allocated(av_strdup(no_styles.data())));
            context.subtitle_header_size = no_styles.size();
          }};
}

/// A sample is the length of its text, and then the text (3GPP TS 26.245 §5.17).
void write_cue(const Muxer& muxer, int stream, const Cue& cue, double speed) {
  const Packet packet = packet_of(
      std::string{static_cast<char>(cue.text.size() >> 8U), static_cast<char>(cue.text.size() & 0xFFU)} + cue.text);
  packet->pts = packet->dts = std::llround(1e3 * cue.start_s / speed);
  packet->duration = std::llround(1e3 * cue.end_s / speed) - packet->pts;
  muxer.write(*packet, stream, {1, 1000});
}

}  // namespace

void MovieFile::send(Packet packet, int stream) {
  first_pts_.try_emplace(stream, packet->pts);
  MediaFile::send(std::move(packet), stream);
}

std::string MovieFile::describe(Muxer& muxer, AVRational pixel_aspect) const {
  add_streams(muxer);
  set_pixel_aspect(*muxer.context().streams[0], pixel_aspect);
  for (const int track : tally_.subtitles.sorted_tracks()) {
    av_dict_set(&muxer.add_stream(timed_text_encoder().context()).metadata, "handler_name",
                tally_.subtitles.track_names()[track].c_str(), 0);
  }
  std::vector<Programme::Chapter> chapters = tally_.programme.chapters();
  for (Programme::Chapter& chapter : chapters) {
    chapter.start_s /= av_q2d(recipe_.speed);
    chapter.end_s /= av_q2d(recipe_.speed);
  }
  if (chapters.size() > 1) {
    muxer.add_chapters(chapters);
  }

  // Players show only the usual tags, so those that say how it was made go in the comment.
  Tags tags = this->tags();
  const std::string timecode = tags["TIMECODE"];
  std::string comment;
  for (const char* name : {"COMMENT", "SOURCE", "ENCODER_SETTINGS", "TIMECODE"}) {
    const std::string text =
        (std::string_view(name) == "TIMECODE" && !timecode.empty() ? "timecode " : "") + tags[name];
    comment += (comment.empty() || text.empty() ? "" : "; ") + text;
    tags.erase(name);
  }
  tags.erase("OVERLOAD");
  const std::set<std::string> usual{"TITLE", "ARTIST", "DATE", "DESCRIPTION", "COPYRIGHT", "GENRE", "ENCODING_TOOL"};
  const bool has_others = std::ranges::any_of(tags, [&](const auto& tag) { return !usual.contains(tag.first); });
  tags["comment"] = comment;
  muxer.add_tags(tags);
  // A timecode track counts pictures, and the code counts frames.
  if (!timecode.empty() && pictures_ == tally_.programme.frames()) {
    av_dict_set(&muxer.context().streams[0]->metadata, "timecode", timecode.c_str(), 0);
  }
  return std::string("movflags=+write_colr") + (recipe_.coding.container == Container::mp4 ? "+faststart" : "") +
         (has_others ? "+use_metadata_tags" : "");
}

void MovieFile::finish(const FileEnding& ending) {
  MediaFile::finish(ending);
  const Demuxer fragments = open_demuxer(recipe_.path, "mov");
  if (!fragments) {
    throw FileError("it could not be read back");
  }
  Muxer muxer(recipe_.coding.muxer);
  muxer.open(recipe_.path, describe(muxer, ending.pixel_aspect), true);

  std::vector<Cue> cues = tally_.subtitles.take_cues();
  std::ranges::stable_sort(cues, {}, &Cue::start_s);
  const std::vector<int> tracks = tally_.subtitles.sorted_tracks();
  auto cue = cues.begin();
  std::map<int, std::int64_t> shifts;
  const auto write = [&](AVPacket& packet) {
    const int stream = packet.stream_index;
    if (fragments->streams[stream]->codecpar->codec_id == AV_CODEC_ID_H264) {
      restore_start_codes(packet);
    }
    av_packet_rescale_ts(&packet, fragments->streams[stream]->time_base, unit_of(stream));
    const std::int64_t shift = shifts.try_emplace(stream, first_pts_[stream] - packet.pts).first->second;
    packet.pts += shift;
    packet.dts += shift;
    const double time_s = static_cast<double>(packet.dts + 1) * av_q2d(unit_of(stream)) * av_q2d(recipe_.speed);
    for (; stream == 0 && cue != cues.end() && cue->start_s < time_s + 0.2; ++cue) {
      const auto place = std::ranges::find(tracks, cue->track) - tracks.begin();
      write_cue(muxer, static_cast<int>(1 + std::ssize(sound_) + place), *cue, av_q2d(recipe_.speed));
    }
    muxer.write(packet, stream, unit_of(stream));
  };

  // Nothing is written over what some stream has yet to read.
  constexpr std::int64_t room_for_cues = 1 << 16;
  std::vector<std::int64_t> read_to(fragments->nb_streams);
  std::deque<Packet> waiting;
  int status = 0;
  for (Packet packet = new_packet(); (status = av_read_frame(fragments.get(), packet.get())) >= 0;
       packet = new_packet()) {
    read_to[packet->stream_index] = packet->pos;
    for (waiting.push_back(std::move(packet));
         !waiting.empty() &&
         avio_tell(muxer.context().pb) + waiting.front()->size + room_for_cues < std::ranges::min(read_to);
         waiting.pop_front()) {
      write(*waiting.front());
    }
  }
  check(status == AVERROR_EOF ? 0 : status, not_finished);
  std::ranges::for_each(waiting, [&](const Packet& packet) { write(*packet); });
  muxer.close();
}

void DvFile::open() {
  opening_tags_ = tags();
  muxer_.add_tags(opening_tags_);
  MediaFile::open();
}

void DvFile::encode_picture(GstBuffer* picture, const GstVideoInfo& video) {
  video_.context().sample_aspect_ratio = {video.par_n, video.par_d};
  MediaFile::encode_picture(picture, video);
}

void DvFile::finish(const FileEnding& ending) {
  // The muxer holds a frame until it has all of its sound, of which a resampler may give a sample too few.
  if (!sound_.empty()) {
    sound_.front().stream->write({.samples = std::vector<float>(64)},
                                 [this](Packet packet) { send(std::move(packet), 1); });
  }
  MediaFile::finish(ending);
  if (tags() == opening_tags_) {
    return;
  }
  // The sound is within the frames by now, and a muxer that has none leaves it there.
  const File file(recipe_.path, File::Mode::read);
  Muxer muxer(recipe_.coding.muxer);
  muxer.add_stream(video_.context());
  muxer.add_tags(tags());
  muxer.open(recipe_.path, "", true);
  const std::int64_t frame_bytes = file.size() / pictures_;
  for (std::int64_t frame = 0; frame < pictures_; ++frame) {
    const std::vector<std::uint8_t> bytes = file.bytes_at(frame * frame_bytes, frame_bytes);
    const Packet packet = packet_of({reinterpret_cast<const char*>(bytes.data()), bytes.size()});
    packet->pts = packet->dts = frame;
    muxer.write(*packet, 0, unit_of(0));
  }
  muxer.close();
}

}  // namespace cvbs::av
