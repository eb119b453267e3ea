#pragma once

#include "cvbs/dsp/fir.hpp"
#include "cvbs/radio/carrier_demodulator.hpp"

namespace cvbs {

/// A band-pass filter, a discriminator and a video filter. Links, discs and tapes differ in those, and in what they do
/// when the carrier dips.
class FmDemodulator : public CarrierDemodulator {
 public:
  void demodulate(const float* first, std::span<float> video) final;

 protected:
  struct Design {
    double blanking_hz;
    double white_hz;  ///< From blanking.
    double emphasis;  ///< The gain of the pre-emphasis at high frequencies.
    double selector_reach_s;
    double filter_before_s, filter_after_s;
    /// The time constant of a pole in the response that is too slow for those; 0 where there is none.
    double tail_s = 0;
    double shortest_loss_s;
    // As parts of the carrier's usual amplitude.
    double weak_carrier = 0.55;  ///< Only below this can noise or a defect capture the discriminator.
    double no_carrier = 0.1;
    std::function<std::complex<double>(double hz)> response;
  };

  FmDemodulator(const Tuning& tuning, Design design);

  [[nodiscard]] int samples_in(double seconds) const;
  virtual void mend_frequency(bool /*dips*/) {}
  virtual void mend_video() {}

  Row frequency_, sizes_, video_, spare_;

 private:
  void follow_level();
  void mark_losses();

  Design design_;
  double tail_gain_;
  Fir filter_;
  Fir loss_filter_;
};

}  // namespace cvbs
