#pragma once

#include <deque>

#include "cvbs/radio/feed.hpp"
#include "cvbs/sound/efm_framer.hpp"
#include "cvbs/sound/efm_payload.hpp"
#include "cvbs/sound/sound_decoder.hpp"

namespace cvbs {

/// A disc's digital sound, as exact samples or as DTS. Each is stamped with the time at which it went into the disc's
/// interleaver. It writes nothing until a word has passed C2.
class EfmDecoder : public SoundDecoder {
 public:
  /// The interleave, the wait for dropouts' marks, and the wait for a sync word of DTS.
  static constexpr double latency_ns = 72e6;

  EfmDecoder(double rate_hz, SoundTracks& tracks);

  void push(const Block& block) override;
  void finish() override;
  void mark_dropout(double start_ns, double end_ns) override { dropouts_.emplace_back(start_ns, end_ns); }

  /// As it is so far.
  [[nodiscard]] EfmContent content() const {
    return !last_good_ns_ ? EfmContent::unread : payload_.is_dts() ? EfmContent::dts : EfmContent::pcm;
  }

 private:
  void take(const float* first);
  void decode_until(double time_ns);
  void mark_dropouts(EfmFrame& frame);
  void read_subcode(int symbol);
  void decode(const EfmFrame& frame);

  Output& remarks_;
  EfmSlicer slicer_;
  Feed feed_;
  EfmFramer framer_;
  CircDecoder circ_;
  EfmPayload payload_;
  std::optional<double> origin_ns_;
  bool is_locked_ = false;
  std::deque<EfmFrame> frames_;  ///< That wait for their marks.
  std::deque<std::pair<double, double>> dropouts_;
  std::deque<int> section_;  ///< The latest symbols of subcode.
  efm::SubcodeQ subcode_;
  std::optional<double> last_good_ns_;
  int frames_played_ = 0;  ///< Up to a few.
  bool has_been_lost_ = false;
  bool has_had_data_ = false;
};

/// What is in the few fields of a disc's RF that `play` pushes. Silence is taken for PCM.
EfmContent efm_content_of(double rate_hz, const std::function<void(Stage&)>& play);

}  // namespace cvbs
