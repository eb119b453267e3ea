#pragma once

#include "cvbs/dsp/fir.hpp"
#include "cvbs/dsp/interpolator.hpp"
#include "cvbs/radio/transmitter.hpp"

namespace cvbs {

/// Shapes a run of symbols, and puts them on a carrier.
class SymbolModulator : public SoundModulator {
 public:
  struct Design {
    double symbol_hz;
    int oversampling;   ///< At which they are shaped.
    FilterReach reach;  ///< At that rate.
    std::function<std::complex<double>(double hz)> response;
    double carrier_hz;
    float amplitude;
  };
  /// Appends the next few.
  using Source = std::function<void(std::vector<std::complex<float>>& symbols)>;

  SymbolModulator(Design design, Source source);

  void add_to(ComplexRow& signal, double start_s, double step_s) override;

 private:
  struct Part {
    Feed feed;
    SampleWindow shaped{{.rate = {1, 1}}};
  };

  void shape_more();

  Design design_;
  Source source_;
  Fir shaper_;
  std::array<Part, 2> parts_;  ///< The real and the imaginary.
  Interpolator interpolator_{{.taps = 12, .phase_bits = 9, .cutoff = 0.5, .kaiser_beta = 8}};
  ComplexRow wave_{0};
};

}  // namespace cvbs
