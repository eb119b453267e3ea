// Times, counts and lists as people read and write them.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace cvbs::app {

/// As 1:02:03.456.
std::string clock_text(double seconds, bool with_fraction = true);
/// The seconds in 1:02:03.456, 2:03.4 or 3.4s.
std::optional<double> parse_clock(const std::string& text);

/// As "-2.500 MHz".
std::string megahertz_text(double hz);
/// As "1 frame" or "2 frames".
std::string counted(std::int64_t count, const char* thing);
std::string joined(const std::vector<std::string>& items, const char* between);

}  // namespace cvbs::app
