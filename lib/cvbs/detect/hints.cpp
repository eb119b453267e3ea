#include "cvbs/detect/hints.hpp"

#include <fmt/core.h>

#include "cvbs/capture/sample_rates.hpp"
#include "cvbs/capture/signedness.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs {

Hints Hints::with_header(const StatedLayout& header) const {
  Hints all = *this;
  all.stated = header;
  all.stated.rate_hz = header.rate_hz > 0 ? rate_from_header(header.rate_hz) : 0;
  // FLAC keeps unsigned samples as signed ones, so the user may know them as either.
  if (header.format != SampleFormat::automatic && (format == header.format || format == twin_of(header.format))) {
    all.format = SampleFormat::automatic;
  }
  return all;
}

Hints Hints::as_stated() const {
  Hints all = *this;
  all.format = format != SampleFormat::automatic ? format : stated.format;
  all.channels = channels > 0 ? channels : stated.channels;
  all.offset = offset >= 0 ? offset : stated.offset;
  return all;
}

int Hints::least_channels() const {
  const std::optional<BitFields> fields = bit_fields_of(format);
  return channels > 0 ? channels : std::max(std::max(channel, 0) + channels_of(signal), fields ? fields->channels : 1);
}

void Hints::check() const {
  if (rate_hz != 0 && !(may_have_carrier() && rate_hz >= lowest_iq_rate_hz && rate_hz < lowest_rate_hz)) {
    check_rate(rate_hz);
  }
  if ((tape != TapeKind::automatic || tape_speed != TapeSpeed::automatic) && !allows(Modulation::tape)) {
    throw SettingsError(
        fmt::format("a tape's format or speed was given, but the modulation is {}", name_of(modulation)));
  }
  if (has_carrier(modulation) && !may_have_carrier()) {
    throw SettingsError(
        fmt::format("modulation={} carries only composite video, on the receiver's own clock", name_of(modulation)));
  }
  if (gives_carrier() && rate_hz > 0 && std::abs(carrier_hz) >= rate_hz / 2) {
    throw SettingsError("the carrier is given in Hz from the centre of the band, so it must be within half the rate");
  }
  const Hints all = as_stated();
  if (all.least_channels() > most_capture_channels) {
    throw SettingsError(
        fmt::format("a capture of {} channels is past the limit of {}", all.least_channels(), most_capture_channels));
  }
  if (std::max(channel, 0) + channels_of(signal) > all.least_channels()) {
    throw SettingsError(fmt::format("signal={} takes {} channel(s) from channel={} on, but the capture has {}",
                                    name_of(signal), channels_of(signal), std::max(channel, 0), all.least_channels()));
  }
  if (timing == Timing::framed) {
    throw SettingsError("a capture's timing can be free or locked; hphaselock frames it");
  }
  if (timing == Timing::locked && !all.is_complete()) {
    throw SettingsError("timing=locked needs the format and the standard to be given");
  }
}

}  // namespace cvbs
