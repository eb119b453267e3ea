// How a capture's bytes are to be read.
#pragma once

#include <string>
#include <vector>

#include "cvbs/capture/sample_format.hpp"
#include "cvbs/radio/tuning.hpp"
#include "cvbs/standard/format.hpp"

namespace cvbs {

enum class Polarity { automatic, normal, inverted };

constexpr auto names_of(Polarity /*tag*/) {
  return std::to_array<Named<Polarity>>({
      {Polarity::automatic, "auto", "Found from the signal"},
      {Polarity::normal, "normal", "Sync goes below blanking"},
      {Polarity::inverted, "inverted", "Sync goes above blanking"},
  });
}

inline constexpr int most_capture_channels = 16;

/// As a user gives it, with parts left automatic, or as it was found.
struct Layout {
  SampleFormat format = SampleFormat::automatic;
  double rate_hz = 0;  ///< 0 is automatic.
  StandardId standard = StandardId::automatic;
  Polarity polarity = Polarity::automatic;
  Signal signal = Signal::composite;
  int channels = 0;               ///< Interleaved in the capture; 0 is as many as the signal has.
  int channel = 0;                ///< The first of those to use.
  bool channel_is_fixed = false;  ///< Otherwise the first channel that shows video is used.
  std::int64_t offset = -1;       ///< Bytes before the first sample; negative is automatic.
  Timing timing = Timing::free;

  double header_rate_hz = 0;  ///< What a container claims; tried before any other.
  bool rate_is_estimate = false;

  // With a carrier, the rate and the channels are the RF's, and the polarity is that of the demodulated video.
  Modulation modulation = Modulation::none;
  double carrier_hz = 0;  ///< Of AM, from the centre.
  bool carrier_is_given = false;
  Switch emphasis = Switch::automatic;
  Switch cx = Switch::automatic;
  Tuning tuning;  ///< As it was found.

  bool operator==(const Layout&) const = default;
  [[nodiscard]] int capture_channels() const { return channels > 0 ? channels : channels_of(signal); }
  [[nodiscard]] bool may_be_plain() const {
    return !has_carrier(modulation) && (rate_hz == 0 || rate_hz >= lowest_rate_hz);
  }
  [[nodiscard]] bool may_have_carrier() const {
    return modulation != Modulation::none && signal == Signal::composite && timing == Timing::free;
  }
  /// True when samples can be read without looking at them.
  [[nodiscard]] bool readable() const {
    return may_be_plain() && format != SampleFormat::automatic && rate_hz > 0 && standard != StandardId::automatic;
  }
  /// Of all the capture's channels together.
  [[nodiscard]] Packing packing() const;
  /// Bytes, or samples, that are a whole number of packings whatever the format turns out to be.
  [[nodiscard]] std::int64_t alignment() const { return std::int64_t{240} * capture_channels(); }
  [[nodiscard]] std::int64_t byte_of(std::int64_t sample) const {
    return std::max<std::int64_t>(offset, 0) + packing().bytes_for(sample);
  }
  /// Whole samples before this byte.
  [[nodiscard]] std::int64_t samples_before(std::int64_t byte) const {
    return packing().samples_in(std::max<std::int64_t>(byte - byte_of(0), 0));
  }
  [[nodiscard]] StreamFormat stream_format() const;
  /// Throws SettingsError where the parts contradict each other.
  void check() const;
  [[nodiscard]] std::string describe() const;

  /// The signal's channels, interleaved, with sync going down. `out` takes whole packings.
  void unpack(const std::uint8_t* bytes, std::span<float> out) const;
  [[nodiscard]] float sign() const { return polarity == Polarity::inverted ? -1 : 1; }
  /// Nothing unless the capture is one channel of plain video, in words that need no more than scaling.
  [[nodiscard]] std::optional<WordCoding> native_coding() const;
  /// The same for a carrier: I and Q, or a disc's one channel.
  void unpack_carrier(const std::uint8_t* bytes, std::span<float> out) const;
};

/// What a file says of its own samples.
struct StatedLayout {
  SampleFormat format = SampleFormat::automatic;
  int channels = 0;
  double rate_hz = 0;  ///< As rate_from_header() takes it; 0 where it gives none.
  std::int64_t offset = 0;

  /// Adds this to what the user gave. Throws SettingsError where they contradict each other.
  [[nodiscard]] Layout complete(Layout given) const;
};

/// The rate that a container's header stands for: FLAC cannot hold such rates, so captures give theirs in kHz.
double rate_from_header(double header_hz);

/// The rates of real capture hardware within `tolerance` (a part of 1) of this one, nearest first.
std::vector<double> known_rates_near(double rate_hz, double tolerance);

}  // namespace cvbs
