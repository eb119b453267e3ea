#include "app/phrases.hpp"

#include <fmt/core.h>
#include <glib.h>

#include <cmath>

namespace cvbs::app {

std::string clock_text(double seconds, bool with_fraction) {
  const std::int64_t ms = std::llround(std::max(seconds, 0.0) * 1e3);
  return fmt::format("{}:{:02}:{:02}", ms / 3'600'000, ms / 60'000 % 60, ms / 1000 % 60) +
         (with_fraction ? fmt::format(".{:03}", ms % 1000) : "");
}

std::optional<double> parse_clock(const std::string& text) {
  if (!g_regex_match_simple(R"(^(\d{1,7}(\.\d+)?s|\d{1,4}(:[0-5]\d){1,2}(\.\d+)?)\z)", text.c_str(), {}, {})) {
    return std::nullopt;
  }
  double seconds = 0;
  for (const char* next = text.c_str();;) {
    char* end = nullptr;
    seconds = 60 * seconds + g_ascii_strtod(next, &end);
    if (*end != ':') {
      return seconds;
    }
    next = end + 1;
  }
}

std::string joined(const std::vector<std::string>& items, const char* between) {
  std::string text;
  for (const std::string& item : items) {
    text.append(&item == items.data() ? "" : between).append(item);
  }
  return text;
}

// Adding 0 turns a negative zero into a positive one.
std::string megahertz_text(double hz) { return fmt::format("{:+.3f} MHz", std::round(hz / 1e3) / 1e3 + 0.0); }

std::string counted(std::int64_t count, const char* thing) {
  return fmt::format("{} {}{}", count, thing, count == 1 ? "" : "s");
}

}  // namespace cvbs::app
