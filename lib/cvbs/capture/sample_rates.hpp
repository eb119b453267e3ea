// The rates of real capture hardware, and the ways in which files give them.
#pragma once

#include <optional>
#include <string_view>
#include <vector>

namespace cvbs {

/// The rate that a container's header stands for: FLAC cannot hold such rates, so captures give theirs in kHz.
double rate_from_header(double header_hz);

/// The same figure from a comment "RF_SAMPLE_RATE=…" or "RF_SAMPLE_RATE_KHZ=…". Either may be in kHz.
std::optional<double> rate_in_comment(std::string_view comment);

/// The rates of real capture hardware within `tolerance` (a part of 1) of this one, nearest first.
std::vector<double> known_rates_near(double rate_hz, double tolerance);

}  // namespace cvbs
