#include "cvbs/sound/sound_tracks.hpp"

#include "cvbs/dsp/shapes.hpp"

namespace cvbs {

std::int64_t SoundTracks::Track::samples_until(double time_ns) const {
  return round_int((time_ns - origin_ns) / 1e9 * format.rate_hz()) - sent;
}

SoundTracks::SoundTracks(const std::vector<SoundFormat>& known, double start_ns,
                         std::function<void(const SoundPiece&)> on_piece, Output& remarks)
    : start_ns_(start_ns), on_piece_(std::move(on_piece)), remarks_(remarks) {
  for (const SoundFormat& format : known) {
    tracks_.push_back({format, start_ns});
  }
}

std::vector<SoundFormat> SoundTracks::formats() const {
  std::vector<SoundFormat> all(tracks_.size());
  std::ranges::transform(tracks_, all.begin(), &Track::format);
  return all;
}

bool SoundTracks::has(SoundKind kind) const {
  return std::ranges::any_of(tracks_, [&](const Track& track) { return track.format.kind == kind; });
}

void SoundTracks::send(SoundPiece piece) {
  Track& track = tracks_[piece.track];
  Block& block = piece.block;
  track.format = piece.format;
  block.start_ns = track.end_ns();
  if (track.format.clock() == SampleClock::capture) {
    track.sent += std::ssize(block.samples) / track.format.channels;
  } else {
    track.origin_ns = std::max(block.end_ns, block.start_ns);
  }
  block.end_ns = track.end_ns();
  on_piece_(piece);
}

void SoundTracks::pad(int index, double time_ns) {
  const Track& track = tracks_[index];
  while (track.samples_until(time_ns) > 0) {
    const std::int64_t count = std::min<std::int64_t>(track.samples_until(time_ns), sound_rate_hz);
    WritableBlock silence(track.format.is_coded() ? 0 : count * track.format.channels);
    std::ranges::fill(silence.samples, 0.0F);
    const double end_ns = track.end_ns() + 1e9 * static_cast<double>(count) / track.format.rate_hz();
    send({.format = track.format, .block = silence.finish(0, end_ns), .track = index});
  }
}

void SoundTracks::pad_until(double time_ns) {
  for (int index = 0; index < std::ssize(tracks_); ++index) {
    pad(index, time_ns);
  }
}

void SoundTracks::write(SoundPiece piece) {
  Block& block = piece.block;
  auto track = std::ranges::find_if(tracks_, [&](const Track& old) { return old.format.is_same_track(piece.format); });
  if (track == tracks_.end()) {
    track = tracks_.insert(track, {piece.format, std::max(block.start_ns, start_ns_)});
  }
  piece.track = static_cast<int>(track - tracks_.begin());
  // A decoder may have started midway between two of the track's samples. A packet's time may be out by as much as the
  // padding between two.
  const double slack_ns = piece.format.is_coded() ? 5e6 : 0.6e9 / piece.format.rate_hz();
  if (block.start_ns > track->end_ns() + slack_ns) {
    pad(piece.track, block.start_ns);
  } else if (block.start_ns < track->end_ns() - slack_ns) {
    const std::int64_t overlap = -track->samples_until(block.start_ns) * piece.format.channels;
    block.samples = block.samples.subspan(std::min(overlap, std::ssize(block.samples)));
  }
  if (!block.samples.empty() || !piece.packet.empty()) {
    send(std::move(piece));
  }
}

void TrackOutput::write(Block block) {
  if (on_block_) {
    on_block_(block);
  }
  tracks_.write({format_, std::move(block)});
}

}  // namespace cvbs
