#include "av/media_file.hpp"

#include "av/matroska_file.hpp"
#include "av/remuxed_file.hpp"
#include "cvbs/data/timecode.hpp"

namespace cvbs::av {

std::unique_ptr<MediaFile> MediaFile::create(const FileRecipe& recipe, gst::ProgrammeTally& tally) {
  switch (recipe.coding.container) {
    case Container::mkv: return std::make_unique<MatroskaFile>(recipe, tally);
    case Container::mov:
    case Container::mp4: return std::make_unique<MovieFile>(recipe, tally);
    case Container::dv: return std::make_unique<DvFile>(recipe, tally);
    default: return std::make_unique<MediaFile>(recipe, tally);
  }
}

MediaFile::MediaFile(const FileRecipe& recipe, gst::ProgrammeTally& tally)
    : recipe_(recipe),
      tally_(tally),
      video_(recipe.coding, recipe.video, av_mul_q({recipe.video.fps_n, recipe.video.fps_d}, recipe.speed),
             recipe.threads),
      muxer_(recipe.coding.muxer) {}

void MediaFile::add_streams(Muxer& muxer) const {
  muxer.add_stream(video_.context());
  for (const SoundTrack& track : sound_) {
    AVStream& stream = muxer.add_stream(track.stream->context());
    if (!track.title.empty()) {
      av_dict_set(&stream.metadata, recipe_.coding.container == Container::mkv ? "title" : "handler_name",
                  track.title.c_str(), 0);
    }
  }
}

Tags MediaFile::tags() const {
  Tags tags = recipe_.tags;
  if (const std::optional<Timecode> timecode = tally_.programme.first_timecode()) {
    tags.try_emplace("TIMECODE", timecode_text(*timecode));
  }
  return tags;
}

void MediaFile::open() {
  add_streams(muxer_);
  muxer_.open(recipe_.path, recipe_.coding.muxer_options);
}

AVRational MediaFile::unit_of(int stream) const {
  return (stream == 0 ? video_.context() : sound_[stream - 1].stream->context()).time_base;
}

void MediaFile::send(Packet packet, int stream) { muxer_.write(*packet, stream, unit_of(stream), !sound_.empty()); }

PacketTaker MediaFile::taker_for(int stream) {
  return [this, stream](Packet packet) { send(std::move(packet), stream); };
}

void MediaFile::encode_picture(GstBuffer* picture, const GstVideoInfo& video) {
  Frame frame = frame_of(video, picture);
  frame->pts = pictures_;
  video_.encode(std::move(frame), taker_for(0));
}

void MediaFile::write(GstBuffer* picture, const GstVideoInfo& video) {
  const std::vector<gst::SoundFeed::Track>& tracks = feed_.next(picture, {video.fps_n, video.fps_d});
  for (std::size_t index = sound_.size() + left_out_sound_.size(); index < tracks.size(); ++index) {
    const gst::SoundFeed::Track& track = tracks[index];
    if (std::ssize(sound_) < recipe_.coding.most_sound_tracks &&
        (takes_any_sound() || (pictures_ == 0 && !track.is_coded()))) {
      sound_.push_back({track.title, SoundStream::create(recipe_.coding, track, recipe_.speed), index});
    } else {
      left_out_sound_.push_back(track.title.empty() ? track.key : track.title);
    }
  }
  if (pictures_ == 0) {
    open();
  }
  encode_picture(picture, video);
  for (int track = 0; track < std::ssize(sound_); ++track) {
    sound_[track].stream->write(tracks[sound_[track].in_feed], taker_for(1 + track));
  }
  ++pictures_;
  end_picture(picture);
}

void MediaFile::drain() {
  video_.finish(taker_for(0));
  for (int track = 0; track < std::ssize(sound_); ++track) {
    sound_[track].stream->finish(taker_for(1 + track));
  }
}

void MediaFile::finish(const FileEnding& /*ending*/) {
  drain();
  muxer_.close();
}

}  // namespace cvbs::av
