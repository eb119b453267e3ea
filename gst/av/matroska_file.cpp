#include "av/matroska_file.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include "cvbs/standard/error.hpp"
#include "support/data_metas.hpp"

namespace cvbs::av {
namespace {

// A cue is stored at its start with its length, so the frames that it covers wait for it. A longer one is cut in
// pieces.
constexpr double longest_cue_s = 6;
constexpr std::size_t spare_header_bytes = 16 << 10;
// FFmpeg refuses an attachment of over 256 MiB.
constexpr std::int64_t longest_attachment_bytes = 6'000'000 * sizeof(TeletextPacket);

/// It is beside the output, where there is room, and has no name, so nothing is left of it however the run ends.
std::unique_ptr<File> scratch_file_beside(const std::string& path) {
  std::string name = path + ".XXXXXX";
  close(g_mkstemp(name.data()));
  auto file = std::make_unique<File>(name, File::Mode::update);
  unlink(name.c_str());
  return file;
}

Bytes bytes_in(const std::string& text) { return {reinterpret_cast<const std::uint8_t*>(text.data()), text.size()}; }

}  // namespace

void MatroskaFile::add_every_track(Muxer& muxer) const {
  add_streams(muxer);
  for (int track = static_cast<int>(sound_.size()); track < recipe_.coding.most_sound_tracks; ++track) {
    AVCodecParameters& spare = *muxer.add_stream(AVMEDIA_TYPE_AUDIO, AV_CODEC_ID_PCM_S24LE).codecpar;
    spare.sample_rate = 48000;
    av_channel_layout_default(&spare.ch_layout, 2);
  }
  const std::vector<std::string>& names = tally_.subtitles.track_names();
  for (std::size_t track = 0; track < Subtitles::most_tracks; ++track) {
    AVStream& stream = muxer.add_stream(AVMEDIA_TYPE_SUBTITLE, AV_CODEC_ID_SUBRIP);
    av_dict_set(&stream.metadata, "title", track < names.size() ? names[track].c_str() : nullptr, 0);
  }
}

std::vector<int> MatroskaFile::tracks_in_use() const {
  std::vector<int> streams(1 + sound_.size());
  std::iota(streams.begin(), streams.end(), 0);
  for (const int track : tally_.subtitles.sorted_tracks()) {
    streams.push_back(subtitle_stream(track));
  }
  return streams;
}

void MatroskaFile::open() {
  if (recipe_.path == "-") {
    throw SettingsError("a .mkv needs a file, not standard output");
  }
  if (recipe_.resumes) {
    kept_ = std::make_unique<KeptFrames>(recipe_.path, video_.context());
  }
  add_every_track(muxer_);
  // The title is in Info, which stays as the muxer writes it.
  const auto title = recipe_.tags.find("TITLE");
  muxer_.add_tags(title != recipe_.tags.end() ? Tags{*title} : Tags{});
  muxer_.add_tags({{"ENCODING_TOOL", "cvbs " CVBS_VERSION}, {"SPARE", std::string(spare_header_bytes, ' ')}});
  muxer_.open(recipe_.path, recipe_.coding.muxer_options, recipe_.resumes);
  editor_ = std::make_unique<MatroskaEditor>(recipe_.path, avio_tell(muxer_.context().pb));
}

void MatroskaFile::encode_picture(GstBuffer* picture, const GstVideoInfo& video) {
  Packet kept = kept_ ? kept_->take(pictures_) : nullptr;
  const bool is_kept = kept != nullptr;
  waiting_.push_back({picture_time_s(), std::move(kept), 0, unit_of(0)});
  if (is_kept) {
    ++kept_pictures_;
  } else {
    MediaFile::encode_picture(picture, video);
  }
}

double MatroskaFile::picture_time_s() const {
  return static_cast<double>(pictures_) * recipe_.video.fps_d / recipe_.video.fps_n;
}

void MatroskaFile::send(Packet packet, int stream) {
  if (stream == 0) {
    std::ranges::find(waiting_, nullptr, [](const Waiting& one) { return one.packet.get(); })->packet =
        std::move(packet);
  } else {
    waiting_.push_back({picture_time_s(), std::move(packet), stream, unit_of(stream)});
  }
}

void MatroskaFile::write_until(double time_s) {
  if (const std::vector<int> tracks = tracks_in_use(); std::exchange(listed_tracks_, tracks.size()) != tracks.size()) {
    Muxer model(recipe_.coding.muxer);
    add_every_track(model);
    editor_->set_tracks(model.header("live=1"), tracks);
  }
  constexpr double same_time_s = 1e-3;
  for (const Cue& cue : tally_.subtitles.take_cues()) {
    Packet packet = packet_of(cue.text);
    packet->pts = packet->dts = std::llround(1e3 * cue.start_s / av_q2d(recipe_.speed));
    packet->duration = std::llround(1e3 * cue.end_s / av_q2d(recipe_.speed)) - packet->pts;
    waiting_.insert(std::ranges::upper_bound(waiting_, cue.start_s + same_time_s, {}, &Waiting::time_s),
                    {cue.start_s, std::move(packet), subtitle_stream(cue.track), {1, 1000}});
  }
  for (; !waiting_.empty() && waiting_.front().packet && waiting_.front().time_s < time_s + same_time_s;
       waiting_.pop_front()) {
    muxer_.write(*waiting_.front().packet, waiting_.front().stream, waiting_.front().unit);
  }
}

void MatroskaFile::keep_teletext(GstBuffer* picture) {
  const std::vector<TeletextPacket> packets = gst::teletext_of(picture);
  if (packets.empty()) {
    return;
  }
  if (!teletext_) {
    teletext_ = scratch_file_beside(recipe_.path);
  }
  teletext_->write(teletext_->size(), packets.data(), std::span(packets).size_bytes());
}

void MatroskaFile::end_picture(GstBuffer* picture) {
  keep_teletext(picture);
  const double now_s = tally_.programme.length_s();
  tally_.subtitles.cut(now_s - longest_cue_s, now_s);
  write_until(tally_.subtitles.open_since_s());
}

void MatroskaFile::finish(const FileEnding& ending) {
  // Closing the file here would cut off the rest.
  if (kept_ && kept_->has_more() && ending.is_complete) {
    throw InputError("the stream ended before the frames that the file holds already, so it is left as it was");
  }
  if (kept_ && kept_->has_more()) {
    return;
  }
  drain();
  write_until(HUGE_VAL);
  muxer_.close();

  Muxer model(recipe_.coding.muxer);
  add_every_track(model);
  AVStream& video = *model.context().streams[0];
  video.sample_aspect_ratio = video.codecpar->sample_aspect_ratio = ending.pixel_aspect;
  model.add_tags(tags());
  model.add_chapters(tally_.programme.chapters());

  const MemorySource record(bytes_in(ending.record));
  std::vector<Attachment> attachments{{"record.json", "application/json", record}};
  std::deque<std::string> texts;
  std::deque<MemorySource> sources;
  for (const int field : {0, 1}) {
    if (tally_.caption_bytes.has_any(field)) {
      texts.push_back(tally_.caption_bytes.scc_text(field, tally_.programme.first_timecode(), *tally_.scan));
      attachments.push_back({field == 0 ? "captions.scc" : "captions-field-2.scc", "text/x-scc",
                             sources.emplace_back(bytes_in(texts.back()))});
    }
  }
  for (std::int64_t first = 0; teletext_ && first < teletext_->size(); first += longest_attachment_bytes) {
    const std::int64_t number = 1 + first / longest_attachment_bytes;
    attachments.push_back({number == 1 ? "teletext.t42" : fmt::format("teletext-{}.t42", number),
                           "application/x-teletext", *teletext_, first,
                           std::min(longest_attachment_bytes, teletext_->size() - first)});
  }
  editor_->finish(model.header("live=1"), tracks_in_use(), attachments);
}

}  // namespace cvbs::av
