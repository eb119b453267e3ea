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

/// As "2.500 s", or in a smaller unit where that would say nothing.
std::string span_text(double seconds);
/// As "12.3" or "0.041".
std::string speed_text(double factor);
/// As "-2.500 MHz".
std::string megahertz_text(double hz);
/// As "1 frame" or "2 frames".
std::string counted(std::int64_t count, const char* thing);
std::string joined(const std::vector<std::string>& items, const char* between);
std::string lower_case(const std::string& text);
/// As "; did you mean decode?", or nothing where none of these is near.
std::string suggestion_for(const std::string& typed, const std::vector<std::string>& names);
/// An element's warning, with the command's options in place of its properties.
std::string in_option_words(const std::string& text);

}  // namespace cvbs::app
