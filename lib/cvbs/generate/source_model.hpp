#pragma once

#include "cvbs/dsp/block.hpp"
#include "cvbs/dsp/row.hpp"
#include "cvbs/generate/channel_settings.hpp"
#include "cvbs/generate/noise.hpp"
#include "cvbs/standard/format.hpp"

namespace cvbs {

/// A console sends two pictures of whole lines, which is one line fewer than a frame. This counts it for lines after
/// it.
int lines_left_out_before(const Scan& scan, int line);

/// The faults of a source that lie in its own waveform, whatever its time base: crushed or lost sync, a deck's narrow
/// and noisy chroma, and a console's progressive scan.
class SourceModel {
 public:
  struct Sent {
    std::vector<Block> signal;  ///< The pieces of the frame that are sent, in order.
    std::vector<Block> chroma;  ///< The same pieces of its chroma alone, if the settings want square waves.
  };

  SourceModel(const StreamFormat& format, int seed);

  /// With none of those faults, the frame is sent untouched. Throws SettingsError for a console of 1125 lines.
  Sent send(const Block& frame, const ChannelSettings& settings);

 private:
  void redraw_sync(const ChannelSettings& settings);
  void shelve(const ChannelSettings& settings);
  void lose_vertical_sync(double lines);
  void filter_chroma(const ChannelSettings& settings);
  void band_pass(double half_band_hz, std::span<float> out);
  [[nodiscard]] std::vector<float> band_pass_weights(double half_band_hz) const;
  [[nodiscard]] std::vector<Block> pieces_of(const Block& frame, bool console) const;

  StreamFormat format_;
  const Standard& standard_;
  Noise noise_;
  Row plane_;  ///< One channel of the frame in hand.
  std::vector<float> chroma_, scratch_;
};

}  // namespace cvbs
