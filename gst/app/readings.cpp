#include "app/readings.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "support/data_metas.hpp"

namespace cvbs::app {
namespace {

using Json = nlohmann::ordered_json;

struct Definition {
  std::string key;
  std::string title;
  const char* unit;
  double scale;
  int decimals;
  Limits limits = {};
  bool needs_true_clock = false;
};

Limits around(double centre, double tolerance, const char* source) {
  return {centre - tolerance, centre + tolerance, source};
}

std::vector<Definition> definitions(const Standard& standard, const std::vector<double>& multiburst_mhz) {
  const bool is_525 = standard.scan.lines == 525;
  const char* source = standard.colour == ColourId::ntsc ? "SMPTE 170M" : "BT.1700";
  const std::map<StandardId, double> tolerances_hz{
      {StandardId::pal, 1}, {StandardId::pal_m, 5}, {StandardId::pal_n, 5}};
  const double subcarrier_hz = tolerances_hz.contains(standard.id) ? tolerances_hz.at(standard.id) : 10;
  const bool standardised = standard.colour_frames > 0;
  const auto official = [&](double centre, double tolerance) {
    return standardised ? around(centre, tolerance, source) : Limits{};
  };
  // BT.1700 gives PAL-M's as 316 to 317 mV, and a tolerance only for 625 lines.
  const double burst = standard.id == StandardId::pal_m ? 316.5 / 7 : 200 * standard.burst_amplitude;
  // No standard limits distortion in a source; these are what a good studio path stays within.
  const char* guide = "guide";
  std::vector<Definition> all{
      {"line-rate-error", "Line rate error", "ppm", 1, 1,
       official(0, 1e6 * subcarrier_hz / std::max(standard.subcarrier_hz, 1.0)), true},
      {"subcarrier-error", "Subcarrier error", "Hz", 1, 1, official(0, subcarrier_hz), true},
      {"sc-h-phase", "SC-H phase", "deg", 1, 1,
       standard.colour == ColourId::pal ? around(0, 20, guide) : official(0, 10)},
      {"burst-amplitude", "Burst, peak to peak", "%", 100, 1,
       official(burst, standard.colour == ColourId::ntsc ? 1 : burst / 10)},
      {"sync-amplitude", "Sync, after gain", "%", 100, 1, official(-100 * standard.scan.sync_level, is_525 ? 1 : 1.3)},
      {"time-base-error", "Time-base error, p-p", "us", 1, 3},
      {"jitter-rms", "Line jitter, rms", "ns", 1, 1},
      {"jitter-peak", "Line jitter, peak", "ns", 1, 1},
      {"skew", "Skew at the head switch", "ns", 1, 0},
      {"ghost", "Ghost", "%", 100, 1, around(0, 2, guide)},
      {"ghost-delay", "Ghost's delay", "us", 1e-3, 2},
      {"luma-lowest", "Picture, darkest", "%", 100, 1},
      {"luma-highest", "Picture, brightest", "%", 100, 1},
      {"chroma-highest", "Chroma, strongest", "%", 100, 1},
      {"illegal", "Picture at illegal levels", "%", 100, 2, {{}, 1, "EBU R 103"}},
      {"bar-amplitude", "Bar amplitude", "%", 100, 1, around(100, 3, guide)},
      {"line-tilt", "Line tilt", "%", 1, 2, {{}, 1, guide}},
      {"k-2t", "K factor, 2T", "%", 1, 2, {{}, 2, guide}},
      {"chroma-gain", "Chroma gain", "%", 1, 1, around(100, 5, guide)},
      {"chroma-delay", "Chroma delay", "ns", 1, 1, around(0, 30, guide)},
      {"luma-nonlinearity", "Luma non-linearity", "%", 1, 2, {{}, 4, guide}},
      {"differential-gain", "Differential gain", "%", 1, 2, {{}, 4, guide}},
      {"differential-phase", "Differential phase", "deg", 1, 2, {{}, 2, guide}},
      {"snr", "Signal to noise", "dB", 1, 1},
      {"snr-weighted", "Signal to noise, weighted", "dB", 1, 1, {54, {}, guide}}};
  for (std::size_t i = 0; i < multiburst_mhz.size(); ++i) {
    all.push_back({fmt::format("multiburst-{}", i + 1), fmt::format("Multiburst, {:.3g} MHz", multiburst_mhz[i]), "dB",
                   1, 2, around(0, 1, guide)});
  }
  return all;
}

Json layout_object(const Layout& layout, std::optional<double> length_s) {
  return {{"format", name_of(layout.format)},
          {"rate", layout.rate_hz},
          {"rate-estimated", layout.rate_is_estimate},
          {"standard", name_of(layout.standard)},
          {"polarity", name_of(layout.polarity)},
          {"signal", name_of(layout.signal)},
          {"channels", layout.capture_channels()},
          {"channel", layout.channel},
          {"offset", layout.byte_of(0)},
          {"length", length_s ? Json(*length_s) : Json()}};
}

Json or_null(std::optional<double> value) { return value ? Json(*value) : Json(); }

/// A file's name need not be UTF-8.
std::string dump(const Json& json) { return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n"; }

}  // namespace

std::string Result::number(double any) const {
  return fmt::format("{:.{}f}", std::abs(any) < 0.5 * std::pow(10, -decimals) ? 0 : any, decimals);
}

std::string Result::limits_text() const {
  if (limits.lowest && limits.highest) {
    return fmt::format("{:.3g} to {:.3g} ({})", *limits.lowest, *limits.highest, limits.source);
  }
  if (limits.highest) {
    return fmt::format("at most {:g} ({})", *limits.highest, limits.source);
  }
  return limits.lowest ? fmt::format("at least {:g} ({})", *limits.lowest, limits.source) : "";
}

std::vector<Result> results_of(const Findings& findings) {
  std::vector<Result> results;
  if (!findings.layout) {
    return results;
  }
  for (const Definition& definition : definitions(standard_for(findings.layout->standard), findings.multiburst_mhz)) {
    const auto found = findings.series.find(definition.key);
    if (found == findings.series.end() || found->second.whole().count == 0) {
      continue;
    }
    const Series::Bin& whole = found->second.whole();
    if (definition.key == "burst-amplitude" && whole.highest == 0) {
      continue;
    }
    // Wow makes each field's rate differ, so only their mean says how fast the source runs.
    const double value = definition.needs_true_clock ? whole.mean() : found->second.typical();
    results.push_back({definition.key, definition.title, definition.unit, definition.decimals, definition.scale * value,
                       definition.scale * whole.lowest, definition.scale * whole.highest, definition.limits,
                       definition.needs_true_clock});
  }
  return results;
}

std::string lock_text(const Findings& findings) {
  return fmt::format("{} of {} fields locked, {} of them to burst", findings.locked_fields, findings.fields,
                     findings.burst_locked_fields);
}

std::string upset_text(const Upset& upset) {
  const double length_s = upset.end_s.value_or(upset.start_s) - upset.start_s;
  const std::string extent = length_s > 0 ? fmt::format(" for {:.3f} s", length_s) : "";
  return fmt::format("{}  {}{}", clock_text(upset.start_s), upset.cause, upset.end_s ? extent : " until the end");
}

std::string findings_table(const std::string& name, const Findings& findings) {
  std::string table = fmt::format("{}: {}\n{}\n\n{:<28}{:>10} {:<5}{:>10}{:>10}  {}\n", name,
                                  findings.layout.value_or(Layout{}).describe(), lock_text(findings), "", "Typical", "",
                                  "Lowest", "Highest", "Limits");
  for (const Result& result : results_of(findings)) {
    const std::string row =
        fmt::format("{:<28}{:>10} {:<5}{:>10}{:>10}  {:<28}{}", result.title + (result.needs_true_clock ? " *" : ""),
                    result.number(result.value), result.unit, result.number(result.lowest),
                    result.number(result.highest), result.limits_text(), result.outside() ? "OUTSIDE" : "");
    table += row.substr(0, row.find_last_not_of(' ') + 1) + "\n";
  }
  return table + fmt::format("\n* {}\n", clock_caveat);
}

std::string findings_json(const std::string& name, const Findings& findings) {
  Json report{
      {"schema", "gst-cvbs-measurements"},
      {"version", 1},
      {"file", name},
      {"capture", layout_object(findings.layout.value_or(Layout{}), findings.end_s)},
      {"fields",
       {{"all", findings.fields}, {"locked", findings.locked_fields}, {"burst-locked", findings.burst_locked_fields}}},
      {"readings", Json::object()},
      {"upset-count", findings.upset_count},
      {"upsets", Json::array()},
      {"warnings", findings.warnings},
      {"data", findings.data},
      {"time-base-spectrum", Json::array()}};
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
  for (const Upset& upset : findings.upsets) {
    report["upsets"].push_back({{"start", upset.start_s}, {"end", or_null(upset.end_s)}, {"cause", upset.cause}});
  }
  for (const auto& [hz, size] : findings.spectrum_ns) {
    report["time-base-spectrum"].push_back({{"hz", hz}, {"peak-ns", size.mean()}});
  }
  return dump(report);
}

std::string overview_json(const Overview& overview) {
  Json all = layout_object(overview.layout, overview.length_s);
  all["progressive"] = overview.progressive;
  all["aspect"] = overview.wide ? "16:9" : "4:3";
  all["data"] = overview.data;
  if (overview.timecode) {
    all["timecode"] = gst::timecode_text(*overview.timecode);
  }
  for (const auto& [name, number] : {std::pair{"picture", overview.disc.picture},
                                     {"chapter", overview.disc.chapter},
                                     {"seconds", overview.disc.seconds}}) {
    if (number) {
      all["disc"][name] = *number;
    }
  }
  return dump(all);
}

std::string overview_text(const Overview& overview) {
  const Layout& layout = overview.layout;
  std::string text;
  const auto row = [&](const char* name, const std::string& value) {
    text += value.empty() ? "" : fmt::format("{:<10}{}\n", name, value);
  };
  row("format", name_of(layout.format));
  row("rate", fmt::format("{:.9g} samples a second{}", layout.rate_hz,
                          layout.rate_is_estimate ? " (an estimate from the signal; give --rate if you know it)" : ""));
  row("standard", name_of(layout.standard));
  row("polarity", name_of(layout.polarity));
  row("signal", name_of(layout.signal));
  row("channel", layout.capture_channels() > channels_of(layout.signal)
                     ? fmt::format("{} of 0 to {}", layout.channel, layout.channels - 1)
                     : "");
  row("offset", layout.offset > 0 ? fmt::format("{} bytes", layout.offset) : "");
  const double frame_rate = standard_for(layout.standard).scan.frame_rate.value();
  row("length", overview.length_s
                    ? fmt::format("{} ({:.1f} frames)", clock_text(*overview.length_s), *overview.length_s * frame_rate)
                    : "unknown");
  row("scan", overview.progressive ? "progressive; decode it with --progressive" : "");
  row("aspect", overview.wide ? "16:9" : "");
  std::string kinds;
  for (const std::string& kind : overview.data) {
    kinds += (kinds.empty() ? "" : ", ") + kind;
  }
  row("data", kinds);
  row("timecode", overview.timecode ? gst::timecode_text(*overview.timecode) : "");
  const auto& [picture, chapter, seconds] = overview.disc;
  row("disc time", seconds ? clock_text(*seconds, false) : "");
  row("picture", picture ? std::to_string(*picture) : "");
  row("chapter", chapter ? std::to_string(*chapter) : "");
  return text;
}

}  // namespace cvbs::app
