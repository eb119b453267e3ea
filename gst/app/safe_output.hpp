#pragma once

#include <string>
#include <vector>

namespace cvbs::app {

/// What may be overwritten.
struct Protection {
  std::vector<std::string> inputs;  ///< Never.
  bool force = false;               ///< Anything else.

  /// Throws Failure where writing this file, or its ".part", would destroy something.
  void check(const std::string& path) const;
};

/// Files that are written as NAME.part, and get their own names only once all are complete.
class SafeOutput {
 public:
  SafeOutput(std::vector<std::string> paths, const Protection& protection);

  [[nodiscard]] const std::string& path() const { return paths_.front(); }
  [[nodiscard]] std::string part_path() const { return path() + ".part"; }
  void commit() const;

 private:
  std::vector<std::string> paths_;
};

void write_text_file(const std::string& path, const std::string& text, const Protection& protection);

}  // namespace cvbs::app
