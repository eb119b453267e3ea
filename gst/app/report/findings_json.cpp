#include "app/report/json.hpp"
#include "app/report/readings.hpp"
#include "app/report/reports.hpp"
#include "app/report/sound_text.hpp"
#include "app/report/verdict.hpp"
#include "cvbs/capture/file.hpp"

namespace cvbs::app {
namespace {

Json spans_array(const std::vector<Upset>& upsets) {
  Json all = Json::array();
  for (const Upset& upset : upsets) {
    all.push_back({{"start", upset.start_s}, {"end", or_null(upset.end_s)}, {"cause", upset.cause}});
  }
  return all;
}

Json findings_object(const Findings& findings) {
  const Programme& programme = findings.tally.programme;
  Json report = record_of(programme, findings.is_decode ? &findings.tally.alterations : nullptr);
  for (std::size_t i = 0; i < programme.recordings().size(); ++i) {
    if (const RecordingVerdict verdict(findings, programme.recordings()[i]); !verdict.text().empty()) {
      report["recordings"][i].update(
          {{"limits", name_of(verdict.limits)}, {"outside", verdict.outside}, {"verdict", verdict.text()}});
    }
  }
  report.update(
      {{"file", findings.path},
       {"complete", findings.is_complete},
       {"verdict", verdict_of(findings)},
       {"limits", name_of(source_kind_of(findings))},
       {"capture", identity_object(findings.found_identity(), findings.end_s)},
       {"fields",
        {{"all", findings.fields}, {"locked", findings.locked_fields}, {"burst-locked", findings.burst_locked_fields}}},
       {"readings", Json::object()},
       {"upset-count", findings.upset_count},
       {"upsets", spans_array(findings.upsets)},
       {"spell-count", findings.spell_count},
       {"spells", spans_array(findings.spells)},
       {"warnings", findings.warnings},
       {"data", findings.data},
       {"sound", sound_names(findings.sound)},
       {"time-base-spectrum", Json::array()}});
  if (const std::optional<Witness> witness = findings.levels.witness()) {
    report["gain-from"] = name_of(*witness);
  }
  if (const std::optional<double> setup = findings.levels.setup()) {
    report["setup"] = *setup;
    report["setup-measured"] = findings.levels.setup_is_measured();
  }
  for (const Result& result : results_of(findings)) {
    report["readings"][result.key] = {{"title", result.title},
                                      {"unit", result.unit},
                                      {"value", result.value},
                                      {"lowest", result.lowest},
                                      {"highest", result.highest},
                                      {"limits",
                                       {{"lowest", or_null(result.limits.lowest)},
                                        {"highest", or_null(result.limits.highest)},
                                        {"source", result.limits.source}}},
                                      {"outside", result.outside()},
                                      {"depends-on-adc-clock", result.needs_true_clock}};
  }
  for (const auto& [hz, size] : findings.spectrum_ns) {
    report["time-base-spectrum"].push_back({{"hz", hz}, {"peak-ns", size.mean()}});
  }
  return report;
}

}  // namespace

std::string attached_record(const Findings& findings) {
  Json record = findings_object(findings);
  record["file"] = Path(findings.path).filename();
  return dump(record);
}

std::string findings_json(std::span<const Findings> all) {
  if (all.size() == 1) {
    return dump(findings_object(all[0]));
  }
  return dump({{"schema", "gst-cvbs-comparison"},
               {"version", 1},
               {"captures", {findings_object(all[0]), findings_object(all[1])}}});
}

}  // namespace cvbs::app
