#pragma once

#include <algorithm>
#include <complex>
#include <span>

#include "cvbs/standard/standard.hpp"

namespace cvbs {

/// Takes readings from one line's samples, by time from 0H. It serves a few lines of a frame, so it is plain code.
struct LineProbe {
  std::span<const float> samples;
  double zero_h;  ///< In samples from the first.
  double samples_per_us;

  /// A mean under a raised-cosine window, which is blind to the subcarrier.
  [[nodiscard]] double level(double centre_us, double length_us) const;
  /// The amplitude and phase of the sine that, with a constant, fits best. Its phase counts from 0H.
  [[nodiscard]] std::complex<double> tone(Interval span, double mhz) const;
  /// When the signal is highest, to a part of a sample.
  [[nodiscard]] double peak_us(Interval span) const;

  struct Moments {
    std::complex<double> area;
    std::complex<double> first;  ///< About the span's centre, in µs.
  };
  /// Of the signal less `base`, shifted down by `mhz`.
  [[nodiscard]] Moments moments(Interval span, double base, double mhz) const;

  /// Calls visit(time_us, sample) over the span.
  template <class Visit>
  void each(Interval span, const Visit& visit) const {
    const auto index = [&](double us) {
      return static_cast<std::size_t>(
          std::clamp(zero_h + us * samples_per_us + 1, 0.0, static_cast<double>(samples.size())));
    };
    for (std::size_t i = index(span.start_us); i < index(span.end_us); ++i) {
      visit((static_cast<double>(i) - zero_h) / samples_per_us, double{samples[i]});
    }
  }
};

}  // namespace cvbs
