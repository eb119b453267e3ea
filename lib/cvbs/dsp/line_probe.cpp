#include "cvbs/dsp/line_probe.hpp"

#include "cvbs/dsp/sine_fit.hpp"

namespace cvbs {
namespace {

double taper(Interval span, double us, double edge_us) {
  return smooth_pulse(us, span.start_us + edge_us / 2, span.end_us - edge_us / 2, edge_us);
}

}  // namespace

double LineProbe::level(double centre_us, double length_us) const {
  const Interval span{centre_us - length_us / 2, centre_us + length_us / 2};
  double sum = 0;
  double weights = 0;
  each(span, [&](double us, double sample) {
    const double weight = taper(span, us, length_us / 2);
    sum += weight * sample;
    weights += weight;
  });
  return sum / weights;
}

std::complex<double> LineProbe::tone(Interval span, double mhz) const {
  SineFit fit;
  each(span, [&](double us, double sample) { fit.add(mhz * us, sample, taper(span, us, span.length_us() / 4)); });
  return fit.tone();
}

double LineProbe::peak_us(Interval span) const {
  double best_us = span.centre_us();
  double best = -HUGE_VAL;
  each(span, [&](double us, double sample) {
    if (sample > best) {
      best = sample;
      best_us = us;
    }
  });
  // The centroid of the top is exact for a symmetrical pulse.
  double area = 0;
  double moment = 0;
  each({best_us - 0.3, best_us + 0.3}, [&](double us, double sample) {
    const double weight = square(std::max(sample, 0.0));
    area += weight;
    moment += weight * us;
  });
  return area > 0 && std::isfinite(moment) ? moment / area : best_us;
}

LineProbe::Moments LineProbe::moments(Interval span, double base, double mhz) const {
  Moments moments;
  each(span, [&](double us, double sample) {
    const std::complex<double> value = taper(span, us, 0.3) * (sample - base) * phasor(-mhz * us);
    moments.area += value;
    moments.first += value * (us - span.centre_us());
  });
  return moments;
}

}  // namespace cvbs
