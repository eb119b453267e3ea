#include "app/options.hpp"

#include <algorithm>
#include <cmath>

#include "app/phrases.hpp"
#include "cvbs/standard/format.hpp"
#include "support/refs.hpp"

namespace cvbs::app {
namespace {

std::optional<double> parse_number(const std::string& text) {
  char* end = nullptr;
  const double value = g_ascii_strtod(text.c_str(), &end);
  return !text.empty() && *end == '\0' && std::isfinite(value) ? std::optional(value) : std::nullopt;
}

}  // namespace

std::vector<Option> grouped(const char* heading, std::vector<Option> options) {
  for (Option& option : options) {
    option.group = heading;
  }
  return options;
}

Arguments::Arguments(const Command& command, std::vector<std::string> words) {
  const std::string operands = joined({command.operands.begin(), command.operands.end()}, " ");
  const std::size_t count = command.options.size();
  std::vector<gchar*> texts(count);
  std::vector<gboolean> switches(count);
  gchar** rest = nullptr;
  std::vector<GOptionEntry> entries;
  for (std::size_t i = 0; i < count; ++i) {
    const Option& option = command.options[i];
    const bool is_switch = option.value == nullptr;
    // As file names, values are left as bytes in any locale.
    entries.push_back({option.name, 0, 0, is_switch ? G_OPTION_ARG_NONE : G_OPTION_ARG_FILENAME,
                       is_switch ? static_cast<void*>(&switches[i]) : &texts[i], option.help.c_str(), option.value});
  }
  gboolean wants_help = FALSE;
  entries.push_back({"help", 'h', 0, G_OPTION_ARG_NONE, &wants_help, nullptr, nullptr});
  entries.push_back({"help-all", '?', 0, G_OPTION_ARG_NONE, &wants_help, nullptr, nullptr});
  entries.push_back({G_OPTION_REMAINING, 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &rest, nullptr, operands.c_str()});
  entries.emplace_back();

  g_set_prgname(fmt::format("cvbs {}", command.name).c_str());
  const std::unique_ptr<GOptionContext, void (*)(GOptionContext*)> context(g_option_context_new(nullptr),
                                                                           g_option_context_free);
  g_option_context_set_help_enabled(context.get(), FALSE);
  g_option_context_add_main_entries(context.get(), entries.data(), nullptr);
  std::vector<char*> pointers(words.size() + 1);
  std::ranges::transform(words, pointers.begin(), [](std::string& word) { return word.data(); });
  auto argc = static_cast<int>(words.size());
  char** argv = pointers.data();
  GError* error = nullptr;
  if (!g_option_context_parse(context.get(), &argc, &argv, &error)) {
    throw UsageError(gst::take_message(error));
  }

  for (std::size_t i = 0; i < count; ++i) {
    if (texts[i] != nullptr || switches[i]) {
      values_[command.options[i].name] = gst::take_string(texts[i]);
    }
  }
  for (gchar** operand = rest; operand != nullptr && *operand != nullptr; ++operand) {
    operands_.emplace_back(*operand);
  }
  g_strfreev(rest);
  wants_help_ = wants_help != FALSE;
  if (wants_help_) {
    return;
  }
  const bool takes_many = operands.find("...") != std::string::npos;
  if ((operands_.size() > command.operands.size() && !takes_many) ||
      operands_.size() + command.optional_operands < command.operands.size()) {
    throw UsageError(fmt::format("{} takes {}", command.name, operands));
  }
}

void Arguments::refuse(std::initializer_list<const char*> names, const std::string& reason) const {
  for (const char* name : names) {
    if (has(name)) {
      throw UsageError(fmt::format("--{} {}", name, reason));
    }
  }
}

std::optional<std::string> Arguments::text(const char* name) const {
  const auto found = values_.find(name);
  return found == values_.end() ? std::nullopt : std::optional(found->second);
}

std::optional<double> Arguments::number(const char* name, double lowest, double highest) const {
  const std::optional<std::string> given = text(name);
  if (!given) {
    return std::nullopt;
  }
  const std::optional<double> value = parse_number(*given);
  if (!value || *value < lowest || *value > highest) {
    throw UsageError(
        fmt::format("--{} must be a number from {:.10g} to {:.10g}, not \"{}\"", name, lowest, highest, *given));
  }
  return value;
}

std::optional<std::int64_t> Arguments::integer(const char* name, std::int64_t lowest, std::int64_t highest) const {
  const std::optional<double> value = number(name, static_cast<double>(lowest), static_cast<double>(highest));
  if (!value) {
    return std::nullopt;
  }
  if (*value != std::floor(*value)) {
    throw UsageError(fmt::format("--{} must be a whole number, not {}", name, *value));
  }
  return static_cast<std::int64_t>(*value);
}

std::optional<double> Arguments::frequency_hz(const char* name, double lowest, double highest,
                                              const char* example) const {
  const std::optional<std::string> given = text(name);
  if (!given) {
    return std::nullopt;
  }
  const bool mega = given->ends_with('M');
  const bool kilo = given->ends_with('k');
  const double unit_hz = kilo ? 1e3 : 1;
  const double hz = parse_number(given->substr(0, given->size() - (mega || kilo ? 1 : 0))).value_or(HUGE_VAL) *
                    (mega ? 1e6 : unit_hz);
  if (hz < lowest || hz > highest) {
    throw UsageError(fmt::format("--{} must be from {:g}M to {:g}M {}, not \"{}\"", name, lowest / 1e6, highest / 1e6,
                                 example, *given));
  }
  return hz;
}

std::optional<double> Arguments::rate_hz(double lowest) const {
  return frequency_hz("rate", lowest, highest_rate_hz, "samples a second, such as 40M or 28636363.6");
}

std::optional<double> Arguments::carrier_hz() const {
  return frequency_hz("carrier", -highest_rate_hz / 2, highest_rate_hz / 2,
                      "Hz from the centre of the band, such as -2.5M");
}

std::string Arguments::word(const char* name, const std::vector<std::string>& allowed) const {
  std::string given = text(name).value_or(allowed.front());
  if (std::ranges::count(allowed, given) > 0) {
    return given;
  }
  throw UsageError(fmt::format("--{} must be one of {}, not \"{}\"", name, joined(allowed, ", "), given));
}

std::vector<Option> operator+(std::vector<Option> first, const std::vector<Option>& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

}  // namespace cvbs::app
