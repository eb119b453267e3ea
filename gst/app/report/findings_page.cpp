#include <fmt/core.h>

#include "app/report/chart.hpp"
#include "app/report/markup.hpp"
#include "app/report/readings.hpp"
#include "app/report/reports.hpp"
#include "app/report/verdict.hpp"

namespace cvbs::app {
namespace {

std::string image(const std::string& jpeg, const char* description) {
  return jpeg.empty() ? "" : html("image", {{"description", description}, {"jpeg", jpeg}});
}

std::string figure(const std::string& content, const std::string& caption) {
  return html("figure", {{"content", content}, {"caption", caption}});
}

std::string section(const char* title, const char* layout, const std::string& content) {
  return content.empty() ? "" : html("section", {{"title", title}, {"layout", layout}, {"content", content}});
}

std::string heading(const std::string& title) { return html("heading", {{"title", escaped(title)}}); }
std::string paragraph(const std::string& text) { return html("paragraph", {{"text", escaped(text)}}); }

std::string time_of(GstSample* frame) {
  return clock_text(static_cast<double>(GST_BUFFER_PTS(gst_sample_get_buffer(frame))) / 1e9);
}

const char* mark_for(const std::optional<Result>& result) { return result && result->outside() ? "outside" : ""; }
const char* unit_of(const Result& result) { return std::string_view(result.unit) == "us" ? "µs" : result.unit; }

std::string summary(const Findings& findings) {
  std::string rows;
  for (const Result& result : results_of(findings)) {
    rows += html("reading", {{"title", escaped(result.starred_title())},
                             {"mark", mark_for(result)},
                             {"value", result.number(result.value)},
                             {"unit", unit_of(result)},
                             {"lowest", result.number(result.lowest)},
                             {"highest", result.number(result.highest)},
                             {"limits", result.limits_text()}});
  }
  return html("readings", {{"rows", rows}, {"caveat", escaped(clock_caveat)}});
}

std::string comparison(const Findings& a, const Findings& b) {
  const auto value = [](const std::optional<Result>& result) { return result ? result->number(result->value) : "-"; };
  std::string rows;
  for (const Pairing& pair : paired_results(a, b)) {
    rows += html("comparison", {{"title", escaped(pair.either().starred_title())},
                                {"mark_a", mark_for(pair.a)},
                                {"a", value(pair.a)},
                                {"mark_b", mark_for(pair.b)},
                                {"b", value(pair.b)},
                                {"unit", unit_of(pair.either())},
                                {"better", pair.better()}});
  }
  return html("comparisons", {{"rows", rows}});
}

/// They are shown with their dropouts. Where any has a fault, those with none are left out.
std::string pictures(const Gallery& gallery) {
  std::string figures;
  for (const Gallery::Exhibit& exhibit : gallery.worst()) {
    if (exhibit.harm == 0 && gallery.worst().front().harm > 0) {
      break;
    }
    figures += figure(image(picture_of(exhibit.samples.get(), 512), "A decoded frame"),
                      time_of(exhibit.samples.get()) + ": " + (exhibit.harm > 0 ? exhibit.faults : "no fault"));
  }
  return figures;
}

std::string recordings(const Findings& findings) {
  const std::vector<Programme::Recording>& all = findings.tally.programme.recordings();
  std::string figures;
  for (std::size_t i = 0; i < all.size() && all.size() > 1; ++i) {
    const RecordingVerdict verdict(findings, all[i]);
    figures +=
        html("recording", {{"image", image(findings.gallery.picture_of_recording(i), "A frame of the recording")},
                           {"number", std::to_string(i + 1)},
                           {"start", clock_text(all[i].start_s)},
                           {"end", clock_text(all[i].end_s)},
                           {"description", describe_recording(all[i])},
                           {"mark", verdict.faults.empty() ? "" : "outside"},
                           {"verdict", escaped(verdict.text())}});
  }
  return figures;
}

std::string scopes(GstSample* frame) {
  if (frame == nullptr) {
    return "";
  }
  return figure(image(jpeg_of(frame, "cvbsscope mode=waveform"), "Waveform monitor"), "Waveform at " + time_of(frame)) +
         figure(image(jpeg_of(frame, "cvbsscope mode=vector"), "Vectorscope"), "Vectors at " + time_of(frame));
}

std::string chart(const Findings& findings, const char* key, double scale, const std::string& caption) {
  const auto found = findings.series.find(key);
  if (found == findings.series.end() || found->second.whole().count < 2) {
    return "";
  }
  return figure(time_chart(found->second, scale, findings.upsets), caption);
}

std::string time_base(const Findings& findings) {
  std::string figures =
      chart(findings, "wander", 1, "Time-base error in µs: 0H less a straight line through each second");
  if (findings.end_s > 1 && findings.wander_detail.whole().count > 1) {
    figures += figure(time_chart(findings.wander_detail, 1, {}), "The same for the first 0.2 s");
  }
  const auto peak =
      std::ranges::max_element(findings.spectrum_ns, {}, [](const auto& point) { return point.second.mean(); });
  if (peak != findings.spectrum_ns.end()) {
    figures +=
        figure(spectrum_chart(findings.spectrum_ns),
               fmt::format("Its spectrum, in ns peak. The largest part is {:.3g} µs peak to peak, near {:.0f} Hz",
                           2e-3 * peak->second.mean(), peak->first));
  }
  return figures + chart(findings, "jitter-rms", 1, "Line jitter in ns rms") +
         chart(findings, "line-rate-error", 1, "Line rate error in ppm, field by field *");
}

std::string list_of(const std::vector<std::string>& lines) {
  std::string list;
  for (const std::string& line : lines) {
    list += html("line", {{"text", escaped(line)}});
  }
  return list;
}

std::string capture_part(const std::string& title, const Findings& findings) {
  const std::string damage = chart(findings, "dropouts", 1, "Dropouts a second") +
                             chart(findings, "clipping", 100, "Samples at the ADC's ends, in %") +
                             chart(findings, "luma-highest", 100, "The picture's brightest, in % of white") +
                             chart(findings, "illegal", 100, "Picture at illegal levels, in %");
  const std::string levels = chart(findings, "sync-amplitude", 100, "Sync after gain, in % of white") +
                             chart(findings, "burst-amplitude", 100, "Burst, peak to peak, in % of white") +
                             chart(findings, "sc-h-phase", 1, "SC-H phase in degrees") +
                             chart(findings, "snr", 1, "Signal to noise in dB");
  const std::string upsets = list_of(span_lines(findings.upsets, findings.upset_count));
  return heading(title) +
         paragraph(fmt::format("{}; {} long.", findings.found_identity().describe(), clock_text(findings.end_s))) +
         paragraph(lock_text(findings) + ".") + section("Verdict", "card verdict", list_of(verdict_of(findings))) +
         section("Warnings", "card", list_of(findings.warnings)) +
         section("Recordings", "grid4", recordings(findings)) +
         section("The worst frames", "grid3", pictures(findings.gallery)) +
         section("Summary", "card", summary(findings)) + section("Damage", "grid2", damage) +
         section("Scopes", "grid2", scopes(findings.gallery.ordinary())) +
         section("Time base", "grid2", time_base(findings)) + section("Levels and phase", "grid2", levels) +
         section("Losses of lock", "card", upsets.empty() ? paragraph("None.") : upsets) +
         section("Spells", "card", list_of(span_lines(findings.spells, findings.spell_count)));
}

}  // namespace

std::string findings_page(std::span<const Findings> all) {
  const std::string title = all.size() == 1 ? all[0].path : all[0].path + " and " + all[1].path;
  const std::string body =
      all.size() == 1 ? capture_part(title, all[0])
                      : heading(title) + section("Side by side", "card", comparison(all[0], all[1])) +
                            capture_part("A: " + all[0].path, all[0]) + capture_part("B: " + all[1].path, all[1]);
  return html("page", {{"title", escaped(title)}, {"style", resource_text("page.css")}, {"body", body}});
}

}  // namespace cvbs::app
