#pragma once

#include "cvbs/dsp/stage.hpp"
#include "cvbs/sound/sound_format.hpp"

namespace cvbs {

/// Samples, or a coded track's packet. With neither, it says that a coded track has nothing for that time.
struct SoundPiece {
  SoundFormat format;
  Block block;  ///< A packet has its times too.
  std::vector<std::uint8_t> packet;
  Reading counts;           ///< Of a digital track's errors, since its last piece.
  int track = 0;            ///< Its place, which SoundTracks gives it.
  bool is_damaged = false;  ///< A packet that has errors which could not be corrected.
};

/// A capture's tracks, each one unbroken run from decoders that come and go with its recordings. A track is silent
/// where it has no decoder. Those that were known beforehand keep their order, and others follow as they begin.
class SoundTracks {
 public:
  /// The decoders' doubts go to `remarks`.
  SoundTracks(const std::vector<SoundFormat>& known, double start_ns, std::function<void(const SoundPiece&)> on_piece,
              Output& remarks);

  [[nodiscard]] std::vector<SoundFormat> formats() const;
  [[nodiscard]] bool has(SoundKind kind) const;
  [[nodiscard]] Output& remarks() const { return remarks_; }

  /// What overlaps its track so far is left out.
  void write(SoundPiece piece);
  void pad_until(double time_ns);

 private:
  struct Track {
    SoundFormat format;
    double origin_ns;
    std::int64_t sent = 0;  ///< Samples of each channel, since the origin.

    [[nodiscard]] double end_ns() const { return origin_ns + 1e9 * static_cast<double>(sent) / format.rate_hz(); }
    [[nodiscard]] std::int64_t samples_until(double time_ns) const;
  };

  void pad(int index, double time_ns);
  void send(SoundPiece piece);

  std::vector<Track> tracks_;
  double start_ns_;
  std::function<void(const SoundPiece&)> on_piece_;
  Output& remarks_;
};

/// For a decoder that has only one track, and counts no errors.
class TrackOutput : public Output {
 public:
  /// `on_block` hears each block too, and may be empty.
  TrackOutput(SoundTracks& tracks, SoundFormat format, std::function<void(const Block&)> on_block = {})
      : tracks_(tracks), format_(format), on_block_(std::move(on_block)) {}

  void write(Block block) override;
  void report(const Reading& reading) override { tracks_.remarks().report(reading); }
  void doubt(const Remark& remark) override { tracks_.remarks().doubt(remark); }

 private:
  SoundTracks& tracks_;
  SoundFormat format_;
  std::function<void(const Block&)> on_block_;
};

}  // namespace cvbs
