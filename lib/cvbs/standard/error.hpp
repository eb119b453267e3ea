#pragma once

#include <source_location>
#include <stdexcept>
#include <string>

namespace cvbs {

/// The text names the cause in a user's words, and `where` is the line that found it.
struct Error : std::runtime_error {
  explicit Error(const std::string& text, std::source_location place = std::source_location::current())
      : std::runtime_error(text), where(place) {}

  std::source_location where;
};

/// The signal or file cannot be used.
struct InputError : Error {
  explicit InputError(const std::string& text, std::source_location place = std::source_location::current())
      : Error(text, place) {}
};

/// The settings contradict each other or the stream.
struct SettingsError : Error {
  explicit SettingsError(const std::string& text, std::source_location place = std::source_location::current())
      : Error(text, place) {}
};

/// A file could not be opened, read or written.
struct FileError : Error {
  explicit FileError(const std::string& text, std::source_location place = std::source_location::current())
      : Error(text, place) {}
};

}  // namespace cvbs
