#pragma once

#include "cvbs/sound/circ.hpp"
#include "cvbs/sound/dts_frame.hpp"
#include "cvbs/sound/sample_concealer.hpp"
#include "cvbs/sound/sound_tracks.hpp"

namespace cvbs {

/// What the samples of a disc's digital sound hold. PCM is concealed and de-emphasised. DTS has no flag, and would play
/// as noise, so samples are taken for PCM only once they have gone for longer than a frame of it with no sync word.
class EfmPayload {
 public:
  static constexpr std::size_t patience = DtsHeader::most_samples + DtsHeader::words;

  explicit EfmPayload(SoundTracks& tracks) : tracks_(tracks) {}

  void add(const CircSamples& samples) { held_.insert(held_.end(), samples.begin(), samples.end()); }
  /// Writes all that is decided.
  void send(const efm::SubcodeQ& subcode, bool at_end);
  [[nodiscard]] bool is_dts() const { return state_ == State::after_dts; }

  ErrorCounts counts;  ///< That go with the next piece.

 private:
  enum class State { unsure, after_dts, pcm };
  struct Channel {
    SampleConcealer concealer;
    double in = 0, out = 0;  ///< The de-emphasis filter's last.
  };

  [[nodiscard]] std::optional<DtsHeader> header_at(std::size_t sample) const;
  void weigh(const DiscSample& sample);
  void send_pcm(std::size_t count, const efm::SubcodeQ& subcode);
  void send_dts(const DtsHeader& header, const efm::SubcodeQ& subcode);
  void send_piece(SoundPiece piece, std::size_t count, const efm::SubcodeQ& subcode);
  void drop(std::size_t count);

  SoundTracks& tracks_;
  std::vector<DiscSample> held_;
  std::size_t searched_ = 0;  ///< Of those, for a sync word.
  std::size_t without_sync_ = 0;
  State state_ = State::unsure;
  std::array<Channel, 2> channels_;
};

}  // namespace cvbs
