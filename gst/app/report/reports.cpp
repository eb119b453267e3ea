#include "app/report/reports.hpp"

#include "app/cli/probe.hpp"

namespace cvbs::app {

Reports::Reports(const Arguments& arguments, const Protection& protection) : prints_json_(arguments.has("json")) {
  if (prints_json_) {
    check_standard_output();
  }
  if (const auto path = arguments.text("report")) {
    // A run that stopped has written its report, as far as it went.
    Protection own = protection;
    own.force = own.force || own.was_claimed(*path);
    page_.emplace(*path, own);
  }
}

void Reports::write(std::span<const Findings> all) {
  if (page_) {
    page_->append(findings_page(all));
    page_->commit();
  }
  if (prints_json_) {
    fmt::print("{}", findings_json(all));
  }
}

}  // namespace cvbs::app
