#include "app/cli/options.hpp"

#include <algorithm>
#include <cmath>
#include <span>

#include "app/cli/phrases.hpp"
#include "cvbs/standard/format.hpp"
#include "support/refs.hpp"

namespace cvbs::app {
namespace {

std::optional<double> parse_number(const std::string& text) {
  char* end = nullptr;
  const double value = g_ascii_strtod(text.c_str(), &end);
  return !text.empty() && *end == '\0' && std::isfinite(value) ? std::optional(value) : std::nullopt;
}

/// Takes over an array that GLib allocated.
std::vector<std::string> take_strings(gchar** array) {
  std::vector<std::string> texts;
  for (gchar** text = array; text != nullptr && *text != nullptr; ++text) {
    texts.emplace_back(*text);
  }
  g_strfreev(array);
  return texts;
}

/// Where GLib puts what was given for an option.
struct Slot {
  gboolean is_on = FALSE;
  gchar* text = nullptr;
  gchar** texts = nullptr;

  /// As file names, values are left as bytes in any locale.
  GOptionEntry entry_for(const Option& option) {
    if (option.value == nullptr) {
      return {option.name, 0, 0, G_OPTION_ARG_NONE, &is_on, option.help.c_str(), nullptr};
    }
    return {option.name,
            0,
            0,
            option.repeats ? G_OPTION_ARG_FILENAME_ARRAY : G_OPTION_ARG_FILENAME,
            option.repeats ? static_cast<void*>(&texts) : &text,
            option.help.c_str(),
            option.value};
  }
};

/// In the order in which each heading first comes.
void add_groups(GOptionContext* context, const std::vector<Option>& options, std::span<Slot> slots) {
  std::map<std::string, GOptionGroup*> groups;
  for (std::size_t i = 0; i < options.size(); ++i) {
    GOptionGroup*& group = groups[options[i].group];
    if (group == nullptr) {
      group = g_option_group_new(options[i].name, (options[i].group + std::string(":")).c_str(), "", nullptr, nullptr);
      g_option_context_add_group(context, group);
    }
    g_option_group_add_entries(group, std::array{slots[i].entry_for(options[i]), GOptionEntry{}}.data());
  }
}

std::string suggestion_among(const std::vector<std::string>& words, const std::vector<Option>& options) {
  std::vector<std::string> names(options.size());
  std::ranges::transform(options, names.begin(), [](const Option& option) { return std::string("--") + option.name; });
  for (const std::string& word : words) {
    const std::string name = word.substr(0, word.find('='));
    if (name.size() > 2 && name.starts_with('-') && std::ranges::count(names, name) == 0) {
      return suggestion_for(name, names);
    }
  }
  return "";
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
  g_set_prgname(fmt::format("cvbs {}", command.name).c_str());
  const std::unique_ptr<GOptionContext, void (*)(GOptionContext*)> context(g_option_context_new(nullptr),
                                                                           g_option_context_free);
  // GLib's own --help leaves out the groups, and ends the program.
  g_option_context_set_help_enabled(context.get(), FALSE);
  g_option_context_set_summary(context.get(), command.summary);
  g_option_context_set_description(context.get(), (std::string("Examples:\n") + command.examples).c_str());
  gboolean wants_help = FALSE;
  gchar** rest = nullptr;
  const auto entries = std::to_array<GOptionEntry>(
      {{"help", 'h', G_OPTION_FLAG_HIDDEN, G_OPTION_ARG_NONE, &wants_help, nullptr, nullptr},
       {"help-all", '?', G_OPTION_FLAG_HIDDEN, G_OPTION_ARG_NONE, &wants_help, nullptr, nullptr},
       {G_OPTION_REMAINING, 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &rest, nullptr, operands.c_str()},
       {}});
  g_option_context_add_main_entries(context.get(), entries.data(), nullptr);
  std::vector<Slot> slots(command.options.size());
  add_groups(context.get(), command.options, slots);

  std::vector<char*> pointers(words.size() + 1);
  std::ranges::transform(words, pointers.begin(), [](std::string& word) { return word.data(); });
  auto argc = static_cast<int>(words.size());
  char** argv = pointers.data();
  GError* error = nullptr;
  if (!g_option_context_parse(context.get(), &argc, &argv, &error)) {
    const bool is_unknown = g_error_matches(error, G_OPTION_ERROR, G_OPTION_ERROR_UNKNOWN_OPTION);
    throw UsageError(gst::take_message(error) + (is_unknown ? suggestion_among(words, command.options) : ""));
  }

  for (std::size_t i = 0; i < slots.size(); ++i) {
    if (slots[i].texts != nullptr) {
      lists_[command.options[i].name] = take_strings(slots[i].texts);
    } else if (slots[i].text != nullptr || slots[i].is_on) {
      values_[command.options[i].name] = gst::take_string(slots[i].text);
    }
  }
  operands_ = take_strings(rest);
  if (wants_help) {
    help_ = gst::take_string(g_option_context_get_help(context.get(), FALSE, nullptr));
    return;
  }
  const bool takes_many = operands.find("...") != std::string::npos;
  if ((operands_.size() > command.operands.size() && !takes_many) ||
      operands_.size() + command.optional_operands < command.operands.size()) {
    throw UsageError(fmt::format("{} takes {}", command.name, operands));
  }
}

std::vector<std::string> Arguments::texts(const char* name) const {
  const auto found = lists_.find(name);
  return found == lists_.end() ? std::vector<std::string>{} : found->second;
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
  const bool mega = lower_case(*given).ends_with('m');
  const bool kilo = lower_case(*given).ends_with('k');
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
  const std::string given = text(name).value_or(allowed.front());
  if (std::ranges::count(allowed, lower_case(given)) > 0) {
    return lower_case(given);
  }
  throw UsageError(fmt::format("--{} must be one of {}, not \"{}\"{}", name, joined(allowed, ", "), given,
                               suggestion_for(given, allowed)));
}

std::vector<Option> operator+(std::vector<Option> first, const std::vector<Option>& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

}  // namespace cvbs::app
