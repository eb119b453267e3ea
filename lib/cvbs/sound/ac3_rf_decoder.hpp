#pragma once

#include "cvbs/radio/feed.hpp"
#include "cvbs/sound/ac3_rf_format.hpp"
#include "cvbs/sound/sound_decoder.hpp"
#include "cvbs/sound/sound_tracks.hpp"

namespace cvbs {

/// A disc's AC-3 carrier to its sync frames. Each is stamped a block after it began on the disc, which is the soonest
/// that a player could have it. One that has bytes beyond mending is passed on, for its own CRC to mute.
class Ac3RfDecoder : public SoundDecoder {
 public:
  static constexpr double latency_ns = 40e6;

  Ac3RfDecoder(double rate_hz, SoundTracks& tracks);

  void push(const Block& block) override;
  void finish() override;

 private:
  void take(const float* first);
  [[nodiscard]] bool is_header(std::size_t start, int row) const;
  /// Returns false where no row is to be seen.
  bool align();
  void read_row();
  void end_block(double end_ns);

  SoundTracks& tracks_;
  QpskDemodulator demodulator_;
  Feed feed_;
  ac3_rf::ProductCode code_;
  std::optional<double> origin_ns_;
  Dibits dibits_ = Dibits(ac3_rf::row_symbols / 2);
  std::size_t start_ = dibits_.size();  ///< Of the next row.
  int row_ = 0;
  ac3_rf::Rows rows_;
  std::vector<CodeByte> stream_;  ///< That has yet to be cut into frames.
  ErrorCounts counts_;
  int blocks_ = 0;  ///< Up to a few.
  bool has_had_frame_ = false;
};

}  // namespace cvbs
