#include "cvbs/detect/succession.hpp"

namespace cvbs {

Succession settle_succession(const Identity& old, const Fit& old_fit, Identity& found) {
  constexpr double same_estimate = 0.006;  // Of the rate, from the lines of two sources.
  if (!found.has_line_count) {
    found = old;
    return Succession::same;
  }
  const Standard& standard = standard_for(old.standard);
  if (!found.has_colour() && standard_for(found.standard).scan.lines == standard.scan.lines &&
      (found.tuning.tape.kind == old.tuning.tape.kind)) {
    found.standard = old.standard;
    found.tuning.tape =
        is_other_deviation(found.tuning.sync_hz, old.tuning.sync_hz) ? found.tuning.tape : old.tuning.tape;
  }
  if (!found.has_colour() && found.signal == Signal::composite && found.layout.channels == old.layout.channels &&
      found.channels[0] == old.channels[0] && !found.has_carrier()) {
    found.signal = old.signal;
    found.channels = old.channels;
  }
  constexpr double same_colours = 400e-6;  // Of the rate, from a crystal.
  const bool has_better_rate = old.rate_is_provisional && !found.rate_is_provisional && !found.has_carrier();
  if (old.rate_is_estimate &&
      std::abs(found.rate_hz / old.rate_hz - 1) < (has_better_rate ? same_colours : same_estimate)) {
    found.set_rate(old.rate_hz, true);
  }
  if (found.standard != old.standard || found.signal != old.signal || found.rate_hz != old.rate_hz ||
      found.tuning.modulation != old.tuning.modulation) {
    return Succession::other_stream;
  }
  const bool is_same_reading = found.layout == old.layout && found.pick() == old.pick() && !found.has_carrier();
  Fit rival = found.fit;
  rival.sync_share = 1;
  // A glance can miss a burst that a trial finds, which is a gain only where the tuning differs in what holds the
  // chroma.
  rival.burst = found.tuning.mirrored == old.tuning.mirrored ? old_fit.burst : rival.burst;
  const bool has_other_sound = found.tuning.sound != old.tuning.sound && found.tuning.sound.has_any();
  const bool is_same_carrier = old_fit.has_sync() && found.layout == old.layout &&
                               found.tuning.mirrored == old.tuning.mirrored &&
                               std::abs(found.tuning.carrier_hz - old.tuning.carrier_hz) < 50e3;
  if (has_other_sound && is_same_carrier) {
    return Succession::other_sound;
  }
  const bool is_other_link =
      old.tuning.modulation == Modulation::fm && is_other_deviation(found.tuning.sync_hz, old.tuning.sync_hz);
  if (!is_other_link && found.tuning.tape.format == old.tuning.tape.format &&
      (is_same_reading || rival.points(standard) < old_fit.points(standard) + deciding_points)) {
    return Succession::same;
  }
  return found.stream_format().rate == old.stream_format().rate ? Succession::other_reading : Succession::other_stream;
}

}  // namespace cvbs
