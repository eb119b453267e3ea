// What the command's JSON files share.
#pragma once

#include "cvbs/archive/record.hpp"
#include "cvbs/detect/identity.hpp"

namespace cvbs::app {

inline Json identity_object(const Identity& identity, std::optional<double> length_s) {
  const TapeTuning& tape = identity.tuning.tape;
  return {{"format", name_of(identity.layout.format)},
          {"rate", identity.rate_hz},
          {"rate-estimated", identity.rate_is_estimate},
          {"standard", name_of(identity.standard)},
          {"polarity", name_of(identity.polarity)},
          {"modulation", name_of(identity.tuning.modulation)},
          {"tape", tape.kind == TapeKind::automatic ? Json() : Json(name_of(tape.kind))},
          {"tape-speed", tape.speed == TapeSpeed::automatic ? Json() : Json(name_of(tape.speed))},
          {"signal", name_of(identity.signal)},
          {"channels", identity.layout.channels},
          {"channel", identity.channels[0]},
          {"offset", identity.layout.offset},
          {"length", length_s ? Json(*length_s) : Json()}};
}

inline Json or_null(std::optional<double> value) { return value ? Json(*value) : Json(); }

}  // namespace cvbs::app
