#pragma once

#include <stdexcept>

namespace cvbs {

/// The signal or file cannot be used. The text names the cause in a user's words.
struct InputError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// The settings contradict each other or the stream.
struct SettingsError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// A file could not be opened, read or written.
struct FileError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

}  // namespace cvbs
