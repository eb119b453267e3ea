#include "app/report/readings.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace cvbs::app {
namespace {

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

std::vector<Definition> definitions(const Standard& standard, const std::vector<double>& multiburst_mhz, int adc_bits) {
  const bool is_525 = standard.scan.lines == 525;
  const bool is_secam = standard.colour == ColourId::secam;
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
      {"clipping", "Samples at the ADC's ends", "%", 100, 3, {{}, 0.1, guide}},
      {"headroom", fmt::format("ADC headroom, of {} bits", adc_bits), "%", 100, 1},
      {"carrier-level", "Carrier, from full scale", "dB", 1, 1},
      {"head-slope", "The heads' loss", "dB/MHz", 1, 1},
      {"mistracking", "Mistracking, along a track", "dB", 1, 1, {{}, 4, guide}},
      {"dropouts", "Dropouts", "/s", 1, 2, {{}, 0.1, guide}},
      {"line-rate-error", "Line rate error", "ppm", 1, 1,
       official(0, is_secam ? 200 : 1e6 * subcarrier_hz / std::max(standard.subcarrier_hz, 1.0)), true},
      {"subcarrier-error", "Subcarrier error", "Hz", 1, 1, official(0, subcarrier_hz), true},
      {"dr-rest-error", "Rest frequency error, Dr", "Hz", 1, 0, official(0, 2000), true},
      {"db-rest-error", "Rest frequency error, Db", "Hz", 1, 0, official(0, 2000), true},
      {"sc-h-phase", "SC-H phase", "deg", 1, 1,
       standard.colour == ColourId::pal ? around(0, 20, guide) : official(0, 10)},
      {"burst-amplitude", is_secam ? "Subcarrier, peak to peak" : "Burst, peak to peak", "%", 100, 1,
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

/// This project's own figures for what a VHS deck, or a LaserDisc player, gives when it is in good order. A reading
/// that is not here has no limit on either.
Limits playback_limits(const Definition& definition, SourceKind kind) {
  const char* source = name_of(kind);
  const auto either = [&](double tape, double disc) { return kind == SourceKind::tape ? tape : disc; };
  const Limits& studio = definition.limits;
  const double centre = (studio.lowest.value_or(0) + studio.highest.value_or(0)) / 2;
  const auto near_centre = [&](double part) { return centre > 0 ? around(centre, part * centre, source) : Limits{}; };
  const std::map<std::string, Limits> all{{"clipping", studio},
                                          {"ghost", around(0, 10, source)},
                                          {"mistracking", {{}, 4, source}},
                                          {"dropouts", {{}, 10, source}},
                                          {"line-rate-error", around(0, 5000, source)},
                                          {"burst-amplitude", near_centre(either(0.4, 0.25))},
                                          {"sync-amplitude", near_centre(either(0.15, 0.1))},
                                          {"time-base-error", {{}, 60, source}},
                                          {"jitter-rms", {{}, either(150, 100), source}},
                                          {"skew", kind == SourceKind::tape ? around(0, 6000, source) : Limits{}},
                                          {"illegal", {{}, 5, source}},
                                          {"bar-amplitude", around(100, either(15, 10), source)},
                                          {"chroma-delay", around(0, either(600, 100), source)},
                                          {"snr-weighted", {either(38, 40), {}, source}}};
  const auto found = all.find(definition.key);
  return found != all.end() ? found->second : Limits{};
}

std::optional<double> ideal_of(const Definition& definition) {
  const Limits limits = definition.limits.lowest || definition.limits.highest
                            ? definition.limits
                            : playback_limits(definition, SourceKind::tape);
  if (definition.key == "snr" || (limits.lowest && !limits.highest)) {
    return 200;
  }
  if (limits.highest) {
    return limits.lowest ? (*limits.lowest + *limits.highest) / 2 : 0;
  }
  return std::nullopt;
}

double typical_of(const Findings& findings, const char* key) {
  const auto found = findings.series.find(key);
  return found != findings.series.end() ? found->second.typical() : 0;
}

}  // namespace

std::string Result::number(double any) const {
  return fmt::format("{:.{}f}", std::abs(any) < 0.5 * std::pow(10, -decimals) ? 0 : any, decimals);
}

std::string Result::limits_text() const {
  if (limits.lowest && limits.highest) {
    return fmt::format(
        std::abs(*limits.highest) < 999 ? fmt::runtime("{:.3g} to {:.3g} ({})") : fmt::runtime("{:.0f} to {:.0f} ({})"),
        *limits.lowest, *limits.highest, limits.source);
  }
  if (limits.highest) {
    return fmt::format("at most {:g} ({})", *limits.highest, limits.source);
  }
  return limits.lowest ? fmt::format("at least {:g} ({})", *limits.lowest, limits.source) : "";
}

SourceKind source_kind_of(const Findings& findings) {
  if (findings.given_limits != SourceKind::automatic) {
    return findings.given_limits;
  }
  // A tape that was dubbed from a disc may still carry the disc's codes, but its burst no longer moves with sync.
  const bool burst_follows_sync = typical_of(findings, "burst-locked") > 0.5;
  if (findings.found_identity().tuning.modulation == Modulation::laserdisc ||
      (burst_follows_sync && findings.data.contains("disc-codes"))) {
    return SourceKind::disc;
  }
  // Only something that turns has wow, and only a tape has a step at a head switch.
  if (findings.found_identity().tuning.modulation == Modulation::tape || std::abs(typical_of(findings, "skew")) > 300) {
    return SourceKind::tape;
  }
  if (typical_of(findings, "time-base-error") > 1) {
    return burst_follows_sync ? SourceKind::disc : SourceKind::tape;
  }
  return SourceKind::studio;
}

std::vector<Result> results_of(const Findings& findings) {
  std::vector<Result> results;
  if (!findings.identity) {
    return results;
  }
  const SourceKind kind = source_kind_of(findings);
  for (const Definition& definition :
       definitions(standard_for(findings.identity->standard), findings.multiburst_mhz, findings.adc_bits)) {
    const auto found = findings.series.find(definition.key);
    if (found == findings.series.end() || found->second.whole().count == 0) {
      continue;
    }
    const Series::Bin& whole = found->second.whole();
    if (definition.key == "burst-amplitude" && whole.highest == 0) {
      continue;
    }
    // Wow makes each field's rate differ, so only their mean says how fast the source runs. Damage comes in bursts,
    // which a median would hide.
    const bool is_mean = definition.needs_true_clock || definition.key == "clipping" || definition.key == "dropouts";
    const double value = is_mean ? whole.mean() : found->second.typical();
    results.push_back({definition.key, definition.title, definition.unit, definition.decimals, definition.scale * value,
                       definition.scale * whole.lowest, definition.scale * whole.highest,
                       kind == SourceKind::studio ? definition.limits : playback_limits(definition, kind),
                       definition.needs_true_clock, ideal_of(definition)});
  }
  return results;
}

const char* Pairing::better() const {
  if (!a || !b || !a->ideal || a->ideal != b->ideal) {
    return "";
  }
  // Two runs over one tape differ a little.
  const double a_off = std::abs(a->value - *a->ideal);
  const double b_off = std::abs(b->value - *b->ideal);
  const double margin = std::string_view(a->unit) == "dB" ? 0.5 : 0.05 * std::max(a_off, b_off);
  if (std::abs(a_off - b_off) <= std::max(margin, 2 * std::pow(10, -a->decimals))) {
    return "";
  }
  return a_off < b_off ? "A" : "B";
}

std::vector<Pairing> paired_results(const Findings& a, const Findings& b) {
  std::vector<Pairing> pairs;
  for (const Result& result : results_of(a)) {
    pairs.push_back({result, std::nullopt});
  }
  for (const Result& result : results_of(b)) {
    const auto found = std::ranges::find(pairs, result.key, [](const Pairing& pair) { return pair.either().key; });
    (found != pairs.end() ? *found : pairs.emplace_back()).b = result;
  }
  return pairs;
}

std::string lock_text(const Findings& findings) {
  return fmt::format("{} of {} fields locked, {} of them to burst", findings.locked_fields, findings.fields,
                     findings.burst_locked_fields);
}

std::vector<std::string> span_lines(const std::vector<Upset>& spans, std::size_t count) {
  std::vector<std::string> lines;
  for (const Upset& span : spans) {
    const double length_s = span.end_s.value_or(span.start_s) - span.start_s;
    const std::string extent = length_s >= 1e-6 ? " for " + span_text(length_s) : "";
    lines.push_back(
        fmt::format("{}  {}{}", clock_text(span.start_s), span.cause, span.end_s ? extent : " until the end"));
  }
  if (count > spans.size()) {
    lines.push_back(fmt::format("and {} more", count - spans.size()));
  }
  return lines;
}

}  // namespace cvbs::app
