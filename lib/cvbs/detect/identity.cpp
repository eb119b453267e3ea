#include "cvbs/detect/identity.hpp"

#include <fmt/core.h>

#include "cvbs/dsp/shapes.hpp"

#include "cvbs/tape/tape_format.hpp"

namespace cvbs {

Identity Identity::assumed(const Hints& hints) {
  return {.layout = {hints.format, hints.least_channels(), std::max<std::int64_t>(hints.offset, 0)},
          .channels = ChannelPick::from(std::max(hints.channel, 0)).channels,
          .rate_hz = hints.rate_hz,
          .standard = hints.standard,
          .polarity = hints.polarity == Polarity::inverted ? Polarity::inverted : Polarity::normal,
          .signal = hints.signal,
          .timing = hints.timing};
}

ChannelPick Identity::pick() const {
  if (has_carrier()) {
    return {channels, tuning.channels};
  }
  return {channels, channels_of(signal), polarity == Polarity::inverted ? -1.0F : 1.0F};
}

std::int64_t Identity::bytes_in_lines(double lines) const {
  return layout.packing().bytes_for(ceil_int(lines * line_samples()));
}

void Identity::set_rate(double hz, bool is_estimate) {
  if (has_carrier()) {
    tuning.carrier_hz *= hz / tuning.rate_hz;
    tuning.sync_hz *= hz / tuning.rate_hz;
    tuning.rate_hz = hz;
  }
  rate_hz = hz;
  rate_is_estimate = is_estimate;
}

StreamFormat Identity::stream_format() const {
  const Standard& chosen = standard_for(standard);
  StreamFormat stream{.standard = &chosen,
                      .rate = rate_fraction(has_carrier() ? tuning.video_rate_hz() : rate_hz),
                      .timing = timing,
                      .signal = signal,
                      .white = is_recorded(tuning.modulation) ? 1.0 : 0.0,
                      .usual_setup = chosen.setup_varies() ? usual_setup : std::nullopt};
  stream.check();
  if (timing != Timing::free) {
    stream.rate = chosen.grid_rate();
  }
  return stream;
}

std::string Identity::describe() const {
  const bool is_tape = tuning.modulation == Modulation::tape;
  const std::string speed = tuning.tape.speed == TapeSpeed::automatic
                                ? ""
                                : std::array{"", " SP", " LP", " EP"}.at(static_cast<int>(tuning.tape.speed));
  const std::array<std::string, 6> carriers{"",
                                            "",
                                            " on AM",
                                            " on FM",
                                            " from a LaserDisc's RF",
                                            fmt::format(" from the RF of {}{}", title_of(tuning.tape.kind), speed)};
  const std::array<const char*, 3> wires{"", " S-Video", " components"};
  const bool is_one_of_several = layout.channels > pick().count;
  return fmt::format(
      "{}{}{} at {}{:.9g} samples a second, as {}{}{}{}", name_of(standard),
      is_tape ? "" : wires.at(static_cast<int>(signal)), carriers.at(static_cast<int>(tuning.modulation)),
      rate_is_estimate ? "about " : "", rate_hz, name_of(layout.format), is_iq() ? " I and Q" : "",
      layout.offset > 0 ? fmt::format(" from byte {}", layout.offset) : "",
      is_one_of_several ? fmt::format(", on channel {} of 0 to {}", channels[0], layout.channels - 1) : "");
}

}  // namespace cvbs
