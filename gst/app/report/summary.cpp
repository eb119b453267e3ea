#include "app/report/summary.hpp"

#include "app/report/alterations_text.hpp"
#include "app/report/readings.hpp"
#include "app/report/reports.hpp"
#include "app/report/sound_text.hpp"
#include "app/report/verdict.hpp"

namespace cvbs::app {

std::string decode_summary(const Arguments& arguments, const Findings& findings, const std::string& result,
                           const std::vector<std::string>& notes) {
  constexpr std::size_t most_changes = 20;
  std::vector<std::string> lines = recording_lines(findings);
  const auto add = [&](const std::vector<std::string>& more) { lines.insert(lines.end(), more.begin(), more.end()); };
  add(span_lines(findings.upsets, findings.upset_count));
  for (const auto& [time_s, identity] :
       std::span(findings.changes).first(std::min(findings.changes.size(), most_changes))) {
    const std::string tuning = is_radio(identity.tuning.modulation)
                                   ? ", with its carrier at " + megahertz_text(identity.tuning.carrier_hz)
                                   : "";
    lines.push_back(fmt::format("from {} it is read afresh, as {}{}", clock_text(time_s), identity.describe(), tuning));
  }
  for (const auto& [path, used_s, mended] : findings.playbacks) {
    lines.push_back(fmt::format("{} is stacked for {}{}", path, clock_text(used_s),
                                mended > 0 ? ", and mends " + counted(mended, "sample") + " of digital sound" : ""));
  }
  if (const std::optional<Cadence> cadence = findings.cadence.cadence(); cadence && cadence != Cadence::video) {
    lines.push_back(fmt::format("the programme is film, with {} pull-down", name_of(*cadence)));
  } else if (cadence && findings.cadence.film_part() > 0.2) {
    lines.push_back(
        fmt::format("about {:.0f}% of what moves is film, and the rest is video", 100 * findings.cadence.film_part()));
  }
  add(sound_lines(findings));
  add(notes);
  add(findings.levels.describe(arguments));
  add(describe_alterations(findings.tally.alterations, arguments));
  if (arguments.has("check") && fails_check(findings)) {
    add(verdict_of(findings));
  }
  if (const std::size_t count = findings.warnings.size(); count > 0) {
    lines.push_back(fmt::format("the result is in doubt: see the {} above", count == 1 ? "warning" : "warnings"));
  }
  return fmt::format("{}: {}\n{}\n{}", findings.path, findings.found_identity().describe(), result, indented(lines));
}

}  // namespace cvbs::app
