// A carrier's sound and its colour system are found once, at the start. This notices when either changes later.
#pragma once

#include "cvbs/dsp/stage.hpp"
#include "cvbs/radio/spectrum.hpp"
#include "cvbs/radio/tuning.hpp"
#include "cvbs/sync/pulse_search.hpp"

namespace cvbs {

/// In Hz, strongest first: from AM's vision carrier, on the side that the tuning has; or a disc's own.
std::vector<double> sound_carriers_in(const Spectrum& spectrum, const Tuning& tuning);

class CarrierWatch {
 public:
  explicit CarrierWatch(const Tuning& tuning);

  /// Takes each step of the demodulator. Returns a warning, or nothing.
  std::string take(const Tuning& tuning, std::span<const float> rf, const Block& video);

 private:
  /// One look may fall in the vertical interval, so they vote. Once, when the vote has swung from the side that it
  /// first
  /// took to the other, this gives the time at which the swing began.
  class Change {
   public:
    std::optional<double> look(bool seen, double time_ns);

   private:
    int vote_ = 0;
    int first_side_ = 0;  ///< 1, −1, or 0 until the vote has reached one.
    bool has_changed_ = false;
    double since_ns_ = 0;
  };

  [[nodiscard]] std::optional<bool> shows_secam();

  StreamFormat format_;
  PulseMeter meter_;
  PulseSearch search_;
  SampleWindow window_;
  std::int64_t steps_ = 0;
  Change sound_, secam_;
};

}  // namespace cvbs
