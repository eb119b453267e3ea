#include "app/help.hpp"

#include <algorithm>
#include <sstream>

#include "app/phrases.hpp"

namespace cvbs::app {
namespace {

constexpr std::size_t help_column = 26;
constexpr std::size_t help_width = 100;

/// `text` after `start`, broken between words, with every line beginning at `column`.
std::string wrapped(std::string start, const std::string& text, std::size_t column) {
  std::string done;
  start.resize(std::max(column, start.size() + (start.empty() ? 0 : 1)), ' ');
  std::istringstream words(text);
  for (std::string word; words >> word;) {
    if (start.size() + 1 + word.size() > help_width) {
      done += start + "\n";
      start.assign(column, ' ');
    }
    start += (start.size() > column ? " " : "") + word;
  }
  return done + start + "\n";
}

}  // namespace

std::string help_for(const Command& command) {
  std::string text =
      fmt::format("Usage: cvbs {} [OPTION...] {}\n\n{}", command.name,
                  joined({command.operands.begin(), command.operands.end()}, " "), wrapped("", command.summary, 0));
  std::vector<std::pair<std::string, std::string>> groups;
  for (const Option& option : command.options) {
    auto group = std::ranges::find_if(groups, [&](const auto& any) { return any.first == option.group; });
    if (group == groups.end()) {
      group = groups.emplace(group, option.group, "");
    }
    const std::string value = option.value != nullptr ? std::string("=") + option.value : "";
    group->second += wrapped(fmt::format("  --{}{}", option.name, value), option.help, help_column);
  }
  for (const auto& [heading, lines] : groups) {
    text += fmt::format("\n{}:\n{}", heading, lines);
  }
  return text + "\nExamples:\n" + command.examples;
}

}  // namespace cvbs::app
