#include "app/cli/phrases.hpp"

#include <fmt/core.h>
#include <glib.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "support/refs.hpp"

namespace cvbs::app {
namespace {

/// Levenshtein's: the fewest letters to add, drop or change.
std::size_t edit_distance(const std::string& one, const std::string& other) {
  std::vector<std::size_t> row(other.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : one) {
    std::size_t diagonal = row[0]++;
    for (std::size_t i = 1; i < row.size(); ++i) {
      diagonal =
          std::exchange(row[i], std::min({row[i] + 1, row[i - 1] + 1, diagonal + (letter != other[i - 1] ? 1 : 0)}));
    }
  }
  return row.back();
}

std::string replaced(const std::string& text, const char* pattern, const char* replacement) {
  const std::unique_ptr<GRegex, void (*)(GRegex*)> regex(g_regex_new(pattern, G_REGEX_RAW, {}, nullptr), g_regex_unref);
  return gst::take_string(g_regex_replace(regex.get(), text.c_str(), -1, 0, replacement, {}, nullptr));
}

}  // namespace

std::string lower_case(const std::string& text) { return gst::take_string(g_ascii_strdown(text.c_str(), -1)); }

std::string suggestion_for(const std::string& typed, const std::vector<std::string>& names) {
  const std::string word = lower_case(typed);
  const auto distance = [&](const std::string& name) {
    return word.size() > 3 && name.starts_with(word) ? 1 : edit_distance(word, name);
  };
  const auto nearest = std::ranges::min_element(names, {}, distance);
  const bool is_near = nearest != names.end() && distance(*nearest) <= std::min<std::size_t>(word.size() / 2, 2);
  return is_near ? fmt::format("; did you mean {}?", *nearest) : "";
}

std::string in_option_words(const std::string& text) {
  return replaced(replaced(text, R"(\b(setup|gain-from)=(\w+))", R"(--\1 \2)"),
                  R"(\bgive the (rate|standard|format|modulation)\b)", R"(give --\1)");
}

std::string span_text(double seconds) {
  return seconds >= 0.9995e-3 ? fmt::format("{:.3f} s", seconds) : fmt::format("{:.0f} microseconds", 1e6 * seconds);
}

std::string speed_text(double factor) {
  return factor >= 1 ? fmt::format("{:.1f}", factor) : fmt::format("{:.2g}", factor);
}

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
