// The findings of one capture, or of two side by side, in each of their forms.
#pragma once

#include <span>

#include "app/output/safe_output.hpp"
#include "app/report/findings.hpp"

namespace cvbs::app {

std::string findings_table(std::span<const Findings> all);
std::string findings_json(std::span<const Findings> all);
/// The same for a master, with no folder in the capture's name.
std::string attached_record(const Findings& findings);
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
