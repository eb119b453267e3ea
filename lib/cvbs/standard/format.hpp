// What a stream of samples is: the library's view of video/x-cvbs caps.
#pragma once

#include <optional>

#include "cvbs/standard/standard.hpp"

namespace cvbs {

/// Each value promises all that those before it do.
enum class Timing { free, locked, framed };

constexpr auto names_of(Timing /*tag*/) {
  return std::to_array<Named<Timing>>({
      {Timing::free, "free", "On the ADC's clock, at any gain and offset"},
      {Timing::locked, "locked", "On the standard's grid, blanking at 0 and white at 1"},
      {Timing::framed, "framed", "Locked, one frame to a buffer"},
  });
}

enum class Signal { composite, y_c, y_pb_pr };

constexpr auto names_of(Signal /*tag*/) {
  return std::to_array<Named<Signal>>({
      {Signal::composite, "composite", "One channel"},
      {Signal::y_c, "y-c", "S-Video: luma with sync, then chroma with burst"},
      {Signal::y_pb_pr, "y-pb-pr", "Components, with sync on Y"},
  });
}

enum class Switch { automatic, off, on };

constexpr auto names_of(Switch /*tag*/) {
  return std::to_array<Named<Switch>>({
      {Switch::automatic, "auto", "Found from the signal"},
      {Switch::off, "off", "Not used"},
      {Switch::on, "on", "Used"},
  });
}

inline constexpr int most_channels = 3;
constexpr int channels_of(Signal signal) { return static_cast<int>(signal) + 1; }

inline constexpr double lowest_rate_hz = 10e6;
inline constexpr double highest_rate_hz = 200e6;

/// Throws SettingsError for a rate outside those limits.
void check_rate(double rate_hz);

/// The closest fraction whose terms fit caps. Checks the rate.
Fraction rate_fraction(double rate_hz);

struct StreamFormat {
  const Standard* standard = &standard_for(StandardId::ntsc);
  Fraction rate;
  Timing timing = Timing::free;
  Signal signal = Signal::composite;
  bool live = false;  ///< A live stream is never looked ahead in, and never fails for want of signal.
  double white = 0;   ///< White above blanking, where a carrier's standard deviation gives it; otherwise 0.
  std::optional<float> usual_setup;  ///< That of most of the capture, where the source has looked ahead at it.

  static StreamFormat on_grid(const Standard& standard, Timing timing, Signal signal = Signal::composite);

  [[nodiscard]] const Scan& scan() const { return standard->scan; }
  [[nodiscard]] int channels() const { return channels_of(signal); }
  [[nodiscard]] double samples_per_us() const { return rate.value() / 1e6; }
  [[nodiscard]] double line_samples() const { return rate.value() / scan().line_rate_hz(); }
  [[nodiscard]] bool has_subcarrier() const { return signal != Signal::y_pb_pr && standard->subcarrier_hz > 0; }
  [[nodiscard]] int chroma_channel() const { return signal == Signal::y_c ? 1 : 0; }
  /// Throws SettingsError where the parts contradict each other.
  void check() const;
};

}  // namespace cvbs
