#include "cvbs/lock/lock_log.hpp"

#include <fmt/core.h>

#include <utility>

#include "cvbs/dsp/shapes.hpp"

namespace cvbs {
namespace {

const char* why_colour_is_off(const TrackedLine& line) {
  switch (line.colour_doubt) {
    case ColourDoubt::weak_burst: return "the burst is too weak";
    case ColourDoubt::interference: return "the burst is mostly a tone";
    default: return line.sync.locked() ? "no steady burst is seen" : "there is no lock";
  }
}

std::string describe_levels(const GainControl& gain) {
  const LevelDecision& decision = gain.decision();
  const Testimony testimony = gain.testimony();
  std::string text = fmt::format(
      "the gain is found from {}, at {:.3f} of sync's (probability {:.2f}); set-up is {:g} ({:.2f}). At sync's gain: "
      "burst "
      "{:.3f}, edge response {:.2f}, peak {:.3f}",
      name_of(gain.witness()), decision.correction, decision.gain_confidence, gain.setup(), decision.setup_confidence,
      testimony.burst.value_or(0), std::exp(testimony.edge_lift), testimony.peak);
  for (const auto& [witness, level] : testimony.references) {
    text += fmt::format(", {} {:.3f}", name_of(witness), level);
  }
  if (!testimony.dark_plateaus.empty()) {
    text += fmt::format(", darkest plateau {:.3f}", testimony.dark_plateaus.front().level);
  }
  return text;
}

}  // namespace

void LockLog::describe(const TrackedLine& line, const GainControl& gain) {
  sync_.add(line.sync);
  const auto decide = [&](const Remark& remark) { sync_.say(LogLevel::decisions, line.sync, remark); };
  const bool has_colour = line.burst_amplitude > 0;
  const double carrier_hz = line.cycles_per_sample * rate_hz_;
  if (std::exchange(had_colour_, has_colour) != has_colour) {
    decide(has_colour ? fmt::format("colour is on: burst {:.4g} at {:.0f} Hz", line.burst_amplitude, carrier_hz)
                      : fmt::format("colour is off: {}", why_colour_is_off(line)));
  } else if (has_colour && line.carrier.restart && !line.colour_field.rest) {
    decide("the subcarrier's phase stepped");
  }
  if (std::exchange(was_burst_locked_, line.burst_locked) != line.burst_locked) {
    decide(line.burst_locked ? "samples follow the burst" : "samples follow sync");
  }
  if (const LevelDecision& now = gain.decision(); std::exchange(levels_, now).gain_confidence != now.gain_confidence) {
    decide(describe_levels(gain));
  }
  if (has_colour && sync_.level() == LogLevel::lines) {
    sync_.say(LogLevel::lines, line.sync,
              fmt::format("carrier {:+.1f} degrees at 0H ({}), {:.0f} Hz, burst {:.4f}, colour field {}{}",
                          360 * wrap_cycles(line.cycles_at(line.zero_h)),
                          line.carrier.measured ? "measured" : "predicted", carrier_hz, line.burst_amplitude,
                          line.colour_field.number, line.carrier.v_inverted ? ", V inverted" : ""));
  }
}

}  // namespace cvbs
