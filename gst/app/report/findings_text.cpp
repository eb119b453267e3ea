#include "app/report/readings.hpp"
#include "app/report/reports.hpp"
#include "app/report/verdict.hpp"

namespace cvbs::app {
namespace {

std::string trimmed_row(const std::string& row) { return row.substr(0, row.find_last_not_of(' ') + 1) + "\n"; }

std::string titled_list(const char* title, const std::vector<std::string>& lines) {
  return lines.empty() ? "" : fmt::format("\n{}:\n{}", title, indented(lines));
}

std::string heading_of(const Findings& findings) {
  return fmt::format("{}: {}\n{}\n", findings.path, findings.found_identity().describe(), lock_text(findings));
}

std::string single_table(const Findings& findings) {
  std::string table = heading_of(findings) + fmt::format("\n{:<28}{:>10} {:<5}{:>10}{:>10}  {}\n", "", "Typical", "",
                                                         "Lowest", "Highest", "Limits");
  for (const Result& result : results_of(findings)) {
    table += trimmed_row(fmt::format("{:<28}{:>10} {:<5}{:>10}{:>10}  {:<28}{}", result.starred_title(),
                                     result.number(result.value), result.unit, result.number(result.lowest),
                                     result.number(result.highest), result.limits_text(),
                                     result.outside() ? "OUTSIDE" : ""));
  }
  return table + fmt::format("\n* {}\n", clock_caveat) + titled_list("Recordings", recording_lines(findings)) +
         titled_list("Upsets", span_lines(findings.upsets, findings.upset_count)) +
         titled_list("Spells", span_lines(findings.spells, findings.spell_count)) +
         titled_list("Warnings", findings.warnings) + titled_list("Verdict", verdict_of(findings));
}

std::string comparison_table(const Findings& a, const Findings& b) {
  std::string table = fmt::format("A is {}B is {}\n{:<28}{:>10}  {:>10}  {:<5} Better\n", heading_of(a), heading_of(b),
                                  "", "A", "B", "");
  const auto cell = [](const std::optional<Result>& result) {
    return result ? fmt::format("{:>10}{}", result->number(result->value), result->outside() ? '!' : ' ')
                  : fmt::format("{:>10} ", "-");
  };
  for (const Pairing& pair : paired_results(a, b)) {
    table += trimmed_row(fmt::format("{:<28}{} {} {:<5} {}", pair.either().starred_title(), cell(pair.a), cell(pair.b),
                                     pair.either().unit, pair.better()));
  }
  return table + fmt::format("\n! Outside its limits.\n* {}\n", clock_caveat) + titled_list("A", verdict_of(a)) +
         titled_list("B", verdict_of(b));
}

}  // namespace

std::string indented(const std::vector<std::string>& lines) {
  std::string text;
  for (const std::string& line : lines) {
    text += fmt::format("  {}\n", line);
  }
  return text;
}

std::string findings_table(std::span<const Findings> all) {
  return all.size() == 1 ? single_table(all[0]) : comparison_table(all[0], all[1]);
}

}  // namespace cvbs::app
