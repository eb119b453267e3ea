#include "cvbs/capture/layout.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "cvbs/dsp/kernels.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs {

Packing Layout::packing() const {
  const Packing single = packing_of(format);
  const int values = std::lcm(single.samples, capture_channels());
  return {values / single.samples * single.bytes, values / capture_channels()};
}

StreamFormat Layout::stream_format() const {
  const Standard& chosen = standard_for(standard);
  StreamFormat stream{.standard = &chosen,
                      .rate = rate_fraction(has_carrier(modulation) ? tuning.video_rate_hz() : rate_hz),
                      .timing = timing,
                      .signal = signal,
                      .white = modulation == Modulation::laserdisc ? 1.0 : 0.0};
  stream.check();
  if (timing != Timing::free) {
    stream.rate = chosen.grid_rate();
  }
  return stream;
}

void Layout::check() const {
  if (rate_hz != 0 && !(may_have_carrier() && rate_hz >= lowest_iq_rate_hz && rate_hz < lowest_rate_hz)) {
    check_rate(rate_hz);
  }
  if (has_carrier(modulation) && !may_have_carrier()) {
    throw SettingsError(
        fmt::format("modulation={} carries only composite video, on the receiver's own clock", name_of(modulation)));
  }
  if (is_iq(modulation) && ((channels != 0 && channels != 2) || channel != 0)) {
    throw SettingsError(fmt::format("modulation={} takes two channels, I and Q", name_of(modulation)));
  }
  if (carrier_is_given && rate_hz > 0 && std::abs(carrier_hz) >= rate_hz / 2) {
    throw SettingsError("the carrier is given in Hz from the centre of the band, so it must be within half the rate");
  }
  if (capture_channels() > most_capture_channels) {
    throw SettingsError(
        fmt::format("a capture of {} channels is past the limit of {}", capture_channels(), most_capture_channels));
  }
  if (channel + channels_of(signal) > capture_channels()) {
    throw SettingsError(fmt::format("signal={} takes {} channel(s) from channel={} on, but the capture has {}",
                                    name_of(signal), channels_of(signal), channel, capture_channels()));
  }
  if (timing == Timing::framed) {
    throw SettingsError("a capture's timing can be free or locked; hphaselock frames it");
  }
  if (timing == Timing::locked && !readable()) {
    throw SettingsError("timing=locked needs the format and the standard to be given");
  }
  if (readable()) {
    static_cast<void>(stream_format());
  }
}

std::string Layout::describe() const {
  const std::array<const char*, 5> carriers{"", "", " on AM", " on FM", " from a LaserDisc's RF"};
  const bool is_one_of_several = capture_channels() > channels_of(signal) && !is_iq(modulation);
  return fmt::format("{}{} at {}{:.9g} samples a second, as {}{}{}{}", name_of(standard),
                     carriers.at(static_cast<int>(modulation)), rate_is_estimate ? "about " : "", rate_hz,
                     name_of(format), is_iq(modulation) ? " I and Q" : "",
                     offset > 0 ? fmt::format(" from byte {}", offset) : "",
                     is_one_of_several ? fmt::format(", on channel {} of 0 to {}", channel, channels - 1) : "");
}

std::optional<WordCoding> Layout::native_coding() const {
  return capture_channels() == 1 && !has_carrier(modulation) ? cvbs::native_coding(format, sign()) : std::nullopt;
}

void Layout::unpack(const std::uint8_t* bytes, std::span<float> out) const {
  const float gain = sign();
  const std::size_t used = channels_of(signal);
  const std::size_t stored = capture_channels();
  if (used == stored) {
    return unpack_samples(bytes, format, gain, out);
  }

  constexpr std::size_t run = 256;
  std::array<float, run * most_capture_channels> all;
  std::array<float, run> one;
  while (!out.empty()) {
    const std::size_t count = std::min(out.size() / used, run);
    unpack_samples(bytes, format, gain, std::span(all).first(count * stored));
    for (int i = 0; i < channels_of(signal); ++i) {
      pick_channel(all, capture_channels(), channel + i, std::span(one).first(count));
      put_channel(std::span(one).first(count), channels_of(signal), i, out);
    }
    bytes += packing().bytes_for(static_cast<std::int64_t>(count));
    out = out.subspan(count * used);
  }
}

void Layout::unpack_carrier(const std::uint8_t* bytes, std::span<float> out) const {
  if (tuning.channels() == 2) {
    return unpack_samples(bytes, format, 1, out);
  }
  Layout{.format = format, .channels = channels, .channel = channel}.unpack(bytes, out);
}

Layout StatedLayout::complete(Layout given) const {
  // FLAC keeps unsigned samples as signed ones, so only the width can be contradicted.
  if (given.format != SampleFormat::automatic && packing_of(given.format).bytes != packing_of(format).bytes) {
    throw SettingsError(fmt::format("the format was given as {}, but the file's header says {}", name_of(given.format),
                                    name_of(format)));
  }
  if (given.channels != 0 && given.channels != channels) {
    throw SettingsError(fmt::format("{} channels were given, but the file's header says {}", given.channels, channels));
  }
  if (given.offset > 0 && given.offset != offset) {
    throw SettingsError("an offset was given, but the file's header says where its samples are");
  }
  given.format = format;
  given.channels = channels;
  given.offset = offset;
  given.header_rate_hz = rate_hz > 0 ? rate_from_header(rate_hz) : 0;
  return given;
}

double rate_from_header(double header_hz) {
  const double unit_hz = header_hz < 1e6 ? 1000 : 1;
  const std::vector<double> known = known_rates_near(header_hz * unit_hz, std::max(1 / header_hz, 2e-7));
  return known.empty() ? header_hz * unit_hz : known.front();
}

std::vector<double> known_rates_near(double rate_hz, double tolerance) {
  constexpr double ntsc_mhz = 315.0 / 88;
  constexpr double pal_mhz = 4.43361875;
  constexpr std::array known_mhz{4 * ntsc_mhz, 5 * ntsc_mhz, 8 * ntsc_mhz, 10 * ntsc_mhz, 16 * ntsc_mhz, 4 * pal_mhz,
                                 8 * pal_mhz, 10.0, 12.0, 12.5, 13.5, 15.0, 15.625, 16.0, 18.0, 20.0, 24.0, 25.0, 27.0,
                                 30.0, 31.25, 32.0, 40.0, 40.5, 48.0, 50.0, 54.0, 60.0, 62.5, 64.0, 65.0, 74.25, 80.0,
                                 100.0, 108.0, 125.0, 148.5, 200.0,
                                 // Software radios.
                                 2.0, 2.048, 2.4, 2.5, 2.56, 2.88, 3.0, 3.2, 4.0, 5.0, 6.0, 7.68, 8.0};
  std::vector<double> near;
  for (const double mhz : known_mhz) {
    if (std::abs(mhz * 1e6 / rate_hz - 1) <= tolerance) {
      near.push_back(mhz * 1e6);
    }
  }
  std::ranges::sort(near, {}, [&](double hz) { return std::abs(hz - rate_hz); });
  return near;
}

}  // namespace cvbs
