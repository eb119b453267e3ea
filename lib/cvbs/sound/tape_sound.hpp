#pragma once

#include "cvbs/radio/band_selector.hpp"
#include "cvbs/radio/feed.hpp"
#include "cvbs/sound/click_remover.hpp"
#include "cvbs/sound/hi_fi_expander.hpp"
#include "cvbs/sound/sound_decoder.hpp"
#include "cvbs/sound/sound_resampler.hpp"
#include "cvbs/tape/tape_format.hpp"

namespace cvbs {

/// A tape's FM sound, as left and right: VHS Hi-Fi, or that of 8 mm or Beta Hi-Fi. A channel whose carrier is missing
/// is silent.
class TapeSound : public SoundDecoder {
 public:
  TapeSound(const TapeSoundFormat& format, double rate_hz, Output& output);

  void push(const Block& block) override;
  void finish() override;

  /// The times of the clicks that have been removed since the last call. Most are head switches.
  std::vector<double> take_clicks_ns() { return std::exchange(clicks_ns_, {}); }

 private:
  struct Channel {
    std::vector<BandSelector> heads;  ///< One, where they have the same carrier.
    HiFiExpander expander{sound_rate_hz};
    float volume = 0;
  };

  void take(const float* first, std::size_t count);
  /// Fills `values_`, and returns whether there was a carrier.
  bool discriminate_channel(int index, const float* first);
  void hold(int index, bool is_there, std::size_t count);
  void send();

  const TapeSoundFormat& format_;
  Output& output_;
  int decimation_;
  double rate_hz_;  ///< Once decimated.
  std::array<Channel, 2> channels_;
  Feed feed_;
  SoundResampler resampler_;
  ClickRemover clicks_;
  ComplexRow rf_;
  Row sizes_, values_, other_sizes_, other_values_, lead_;
  std::optional<double> origin_ns_;
  std::int64_t taken_ = 0;  ///< Once decimated.
  std::vector<double> clicks_ns_;
};

}  // namespace cvbs
