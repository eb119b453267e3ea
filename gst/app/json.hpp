// What the command's JSON files share.
#pragma once

#include <nlohmann/json.hpp>

#include "cvbs/capture/layout.hpp"

namespace cvbs::app {

using Json = nlohmann::ordered_json;

inline Json layout_object(const Layout& layout, std::optional<double> length_s) {
  return {{"format", name_of(layout.format)},
          {"rate", layout.rate_hz},
          {"rate-estimated", layout.rate_is_estimate},
          {"standard", name_of(layout.standard)},
          {"polarity", name_of(layout.polarity)},
          {"modulation", name_of(layout.modulation)},
          {"signal", name_of(layout.signal)},
          {"channels", layout.capture_channels()},
          {"channel", layout.channel},
          {"offset", layout.byte_of(0)},
          {"length", length_s ? Json(*length_s) : Json()}};
}

inline Json or_null(std::optional<double> value) { return value ? Json(*value) : Json(); }

/// A file's name need not be UTF-8.
inline std::string dump(const Json& json) { return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n"; }

}  // namespace cvbs::app
