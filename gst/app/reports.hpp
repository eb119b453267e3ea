// The findings of one capture, or of two side by side, in each of their forms.
#pragma once

#include <span>

#include "app/findings.hpp"
#include "app/safe_output.hpp"

namespace cvbs::app {

std::string findings_table(std::span<const Findings> all);
std::string findings_json(std::span<const Findings> all);
/// A page with no scripts, that needs no other file.
std::string findings_page(std::span<const Findings> all);

std::string indented(const std::vector<std::string>& lines);

/// Those of --json and --report. The file is claimed before any work is done.
class Reports {
 public:
  Reports(const Arguments& arguments, const Protection& protection);

  [[nodiscard]] bool any() const { return prints_json_ || page_; }
  void write(std::span<const Findings> all);

 private:
  bool prints_json_;
  std::optional<GrowingOutput> page_;
};

}  // namespace cvbs::app
