#include "cvbs/tape/luma_demodulator.hpp"

#include "cvbs/dsp/shapes.hpp"

namespace cvbs {
namespace {

double white_hz_of(const Tuning& tuning) { return tuning.sync_hz / -tuning.tape.format->standard().scan.sync_level; }

std::complex<double> de_emphasis(const TapeFormat::Luma& luma, double hz) {
  const double radians = radians_per_cycle * hz * luma.emphasis_s;
  return std::complex(1.0, radians / luma.emphasis_gain) / std::complex(1.0, radians) *
         smooth_step(0.92 * luma.top_hz - std::abs(hz), 0.3 * luma.top_hz);
}

}  // namespace

LumaDemodulator::LumaDemodulator(const Tuning& tuning)
    : FmDemodulator(tuning,
                    {.blanking_hz = tuning.carrier_hz,
                     .white_hz = white_hz_of(tuning),
                     .emphasis = tuning.tape.format->luma.emphasis_gain,
                     .selector_reach_s = 1.1e-6,
                     .filter_before_s = 0.9e-6,
                     .filter_after_s = 0.7e-6,
                     .tail_s = tuning.tape.format->luma.emphasis_s,
                     .shortest_loss_s = 0.7e-6,
                     // A sharp edge takes the envelope down to a third, but for less time than that.
                     .weak_carrier = 0.4,
                     .no_carrier = 0.3,
                     .response = [&luma = tuning.tape.format->luma](double hz) { return de_emphasis(luma, hz); }}) {
  tune();
}

/// A straight slope through the carrier moves power from one sideband to the other, and leaves the video as it was. The
/// lower sideband has the less noise.
double LumaDemodulator::shape(double hz) const {
  const TapeFormat::Luma& luma = tuning_.tape.format->luma;
  const double from_middle = (hz - tuning_.carrier_hz - 0.35 * white_hz_of(tuning_)) / luma.top_hz;
  const double highest_hz =
      std::min(tuning_.carrier_hz + white_hz_of(tuning_) + 0.9 * luma.top_hz, 0.47 * tuning_.rate_hz);
  return std::max(1 - from_middle, 0.0) * smooth_step(hz - luma.lowest_hz, 0.7e6) * smooth_step(highest_hz - hz, 1e6);
}

const float* LumaDemodulator::low_band() {
  selector_.means(spare_.span());
  return spare_.data() + lead_;
}

void LumaDemodulator::tune() {
  // Real samples have half of their amplitude at negative frequencies.
  selector_.tune([&](double hz) {
    const double mhz = std::clamp((hz - tuning_.carrier_hz) / 1e6, -3.0, 3.5);
    return 2 * shape(hz) * std::pow(10.0, tuning_.tape.slope_db * mhz / 20);
  });
}

double LumaDemodulator::slope_db_from(double ratio, double blanking, double tip) const {
  const auto hz_of = [&](double level) { return tuning_.carrier_hz + level * white_hz_of(tuning_); };
  const double due = shape(hz_of(blanking)) / shape(hz_of(tip));
  return tuning_.tape.slope_db + 20 * std::log10(due / ratio) / (hz_of(blanking) - hz_of(tip)) * 1e6;
}

void LumaDemodulator::set_slope(double db_per_mhz) {
  tuning_.tape.slope_db = std::clamp(db_per_mhz, -4.0, 8.0);
  tune();
}

}  // namespace cvbs
