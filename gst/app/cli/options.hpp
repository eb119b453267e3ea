// The command line.
#pragma once

#include <fmt/core.h>

#include <map>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "cvbs/standard/names.hpp"

namespace cvbs::app {

/// Ends the program with status 2.
struct UsageError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

struct Option {
  const char* name;
  const char* value;  ///< What stands for it in the help; null for a switch.
  std::string help;
  const char* group = nullptr;  ///< The heading that it has in the help.
  bool repeats = false;         ///< It may be given many times.
};

/// The same options, under a heading.
std::vector<Option> grouped(const char* heading, std::vector<Option> options);

class Arguments;

struct Command {
  const char* name;
  std::vector<const char*> operands;  ///< One that ends in "..." may be given many times.
  const char* summary;
  const char* examples;
  std::vector<Option> options;
  /// Returns the exit status.
  int (*run)(const Arguments&);
  std::size_t optional_operands = 0;  ///< At the end.
};

template <class Enum>
std::string choices() {
  std::string list;
  for (const auto& entry : names_of(Enum{})) {
    list += (list.empty() ? "" : ", ") + std::string(entry.name);
  }
  return list;
}

class Arguments {
 public:
  /// `words` start with the command's name.
  Arguments(const Command& command, std::vector<std::string> words);

  /// Where it was asked for. The operands have then not been counted.
  [[nodiscard]] const std::optional<std::string>& help() const { return help_; }
  [[nodiscard]] const std::string& operand(std::size_t index) const { return operands_.at(index); }
  [[nodiscard]] const std::vector<std::string>& operands() const { return operands_; }
  /// Throws UsageError where one of these was given. The reason follows its name.
  void refuse(std::initializer_list<const char*> names, const std::string& reason) const;
  [[nodiscard]] bool has(const char* name) const { return values_.contains(name) || lists_.contains(name); }
  /// Of an option that repeats.
  [[nodiscard]] std::vector<std::string> texts(const char* name) const;
  [[nodiscard]] std::optional<std::string> text(const char* name) const;
  [[nodiscard]] std::optional<double> number(const char* name, double lowest, double highest) const;
  [[nodiscard]] std::optional<std::int64_t> integer(const char* name, std::int64_t lowest, std::int64_t highest) const;
  [[nodiscard]] const std::map<std::string, std::string>& given() const { return values_; }
  /// In samples a second, or with k or M after it.
  [[nodiscard]] std::optional<double> rate_hz(double lowest) const;
  [[nodiscard]] std::optional<double> carrier_hz() const;
  /// One of `allowed` in either case, the first of which is the default.
  [[nodiscard]] std::string word(const char* name, const std::vector<std::string>& allowed) const;

  template <class Enum>
  [[nodiscard]] Enum choice(const char* name, Enum otherwise) const {
    std::vector<std::string> names;
    for (const auto& entry : names_of(Enum{})) {
      names.emplace_back(entry.name);
    }
    return has(name) ? from_name<Enum>(word(name, names)).value_or(otherwise) : otherwise;
  }

 private:
  [[nodiscard]] std::optional<double> frequency_hz(const char* name, double lowest, double highest,
                                                   const char* example) const;
  std::map<std::string, std::string> values_;
  std::vector<std::string> operands_;
  std::map<std::string, std::vector<std::string>> lists_;
  std::optional<std::string> help_;
};

std::vector<Option> operator+(std::vector<Option> first, const std::vector<Option>& second);

}  // namespace cvbs::app
