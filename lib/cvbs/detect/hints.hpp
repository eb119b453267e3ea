#pragma once

#include "cvbs/capture/sample_layout.hpp"
#include "cvbs/radio/tuning.hpp"

namespace cvbs {

enum class Polarity { automatic, normal, inverted };

constexpr auto names_of(Polarity /*tag*/) {
  return std::to_array<Named<Polarity>>({
      {Polarity::automatic, "auto", "Found from the signal"},
      {Polarity::normal, "normal", "Sync goes below blanking"},
      {Polarity::inverted, "inverted", "Sync goes above blanking"},
  });
}

/// What was said of a capture. The user's word binds the search; a header's is tried first, and gives way to the data.
/// Each default means that nothing was said.
struct Hints {
  static constexpr double any_carrier_hz = -1;

  SampleFormat format = SampleFormat::automatic;
  double rate_hz = 0;  ///< With a carrier, this and the channels are the RF's.
  StandardId standard = StandardId::automatic;
  Polarity polarity = Polarity::automatic;  ///< With a carrier, that of the demodulated video.
  Signal signal = Signal::composite;
  int channels = 0;  ///< Interleaved in the capture.
  int channel = -1;  ///< The first of those to use.
  std::int64_t offset = -1;
  Timing timing = Timing::free;
  Modulation modulation = Modulation::none;
  double carrier_hz = any_carrier_hz;
  Switch emphasis = Switch::automatic;
  Switch cx = Switch::automatic;
  TapeKind tape = TapeKind::automatic;
  TapeSpeed tape_speed = TapeSpeed::automatic;

  StatedLayout stated;
  bool stated_rate_is_provisional = false;  ///< It is an earlier recording's: see RateEstimate.

  bool operator==(const Hints&) const = default;
  /// With a header's word too, whose rate is as rate_from_header() takes it.
  [[nodiscard]] Hints with_header(const StatedLayout& header) const;
  /// With `stated` in each part of the layout that the user left open.
  [[nodiscard]] Hints as_stated() const;

  [[nodiscard]] bool gives_carrier() const { return carrier_hz != any_carrier_hz; }
  /// False where the format comes from a header, or is not known.
  [[nodiscard]] bool binds_format() const { return format != SampleFormat::automatic && format != stated.format; }
  /// Whether the signal's other wires may be looked for on other channels.
  [[nodiscard]] bool leaves_signal_open() const { return signal == Signal::composite && channel < 0; }
  [[nodiscard]] bool may_be_plain() const {
    return !has_carrier(modulation) && (rate_hz == 0 || rate_hz >= lowest_rate_hz);
  }
  [[nodiscard]] bool may_have_carrier() const {
    return modulation != Modulation::none && signal == Signal::composite && timing == Timing::free;
  }
  [[nodiscard]] bool allows(Modulation kind) const { return modulation == Modulation::automatic || modulation == kind; }
  /// True when samples can be read without looking at them.
  [[nodiscard]] bool is_complete() const {
    return may_be_plain() && format != SampleFormat::automatic && rate_hz > 0 && standard != StandardId::automatic;
  }
  /// The channels that were given, or else the fewest that there can be.
  [[nodiscard]] int least_channels() const;
  /// Bytes that are a whole number of packings, whatever the format turns out to be.
  [[nodiscard]] std::int64_t alignment() const { return any_packing_bytes * as_stated().least_channels(); }
  /// Throws SettingsError where the parts contradict each other.
  void check() const;
};

}  // namespace cvbs
