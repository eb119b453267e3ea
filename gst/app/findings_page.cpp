#include <fmt/core.h>

#include "app/chart.hpp"
#include "app/pipeline.hpp"
#include "app/readings.hpp"
#include "app/reports.hpp"
#include "app/verdict.hpp"
#include "support/buffers.hpp"

namespace cvbs::app {
namespace {

constexpr const char* style = R"(
:root{color-scheme:light dark;--page:#f6f7f8;--card:#fff;--ink:#1c2227;--soft:#5d6871;--rule:#dfe3e6;--line:#0b6e99;--bad:#b3261e}
@media(prefers-color-scheme:dark){:root{--page:#12161a;--card:#1b2127;--ink:#e6eaed;--soft:#9aa6b0;--rule:#313a42;--line:#5cc0ec;--bad:#ff8a80}}
body{margin:0 auto;max-width:1140px;padding:24px 16px 48px;background:var(--page);color:var(--ink);font:15px/1.5 system-ui,sans-serif}
h1{margin:0;font-size:24px;overflow-wrap:anywhere}h2{margin:32px 0 10px;font-size:17px}p{margin:4px 0;color:var(--soft)}
.grid2,.grid3{display:grid;gap:12px;grid-template-columns:repeat(auto-fill,minmax(min(100%,440px),1fr))}
.grid3{grid-template-columns:repeat(auto-fill,minmax(min(100%,300px),1fr))}
figure,.card{margin:0;padding:10px;background:var(--card);border:1px solid var(--rule);border-radius:8px;overflow-x:auto}
figcaption{color:var(--soft);font-size:13px}img,svg{display:block;width:100%}
table{width:100%;border-collapse:collapse;font-variant-numeric:tabular-nums;white-space:nowrap}
td,th{padding:3px 10px;text-align:left}tr+tr{border-top:1px solid var(--rule)}th{color:var(--soft);font-weight:500}
.verdict div:first-child{font-size:18px;font-weight:600}
.number{text-align:right}.soft{color:var(--soft)}.outside{color:var(--bad);font-weight:600}
svg text{fill:var(--soft);font-size:11px}.grid{stroke:var(--rule)}.upset{fill:var(--bad);opacity:.3}
.band{fill:var(--line);opacity:.25}.line{fill:none;stroke:var(--line);stroke-width:1.4;stroke-linejoin:round;stroke-linecap:round}
)";

std::string escaped(const std::string& text) {
  return gst::take_string(g_markup_escape_text(gst::take_string(g_utf8_make_valid(text.c_str(), -1)).c_str(), -1));
}

/// The frame through these elements, as a JPEG in an image tag.
std::string image(GstSample* frame, const std::string& elements, const std::string& description) {
  Pipeline pipeline("appsrc name=in format=time ! " + elements + " ! jpegenc quality=88 ! appsink name=out sync=false",
                    "the report's pictures");
  pipeline.start();
  gst_app_src_push_sample(GST_APP_SRC(pipeline.child("in")), frame);
  gst_app_src_end_of_stream(GST_APP_SRC(pipeline.child("in")));
  const gst::SampleRef jpeg = pipeline.pull("out", false);
  if (!jpeg) {
    return "";
  }
  const gst::Mapped mapped(gst_sample_get_buffer(jpeg.get()), GST_MAP_READ);
  return fmt::format(R"(<img alt="{}" src="data:image/jpeg;base64,{}">)", description,
                     gst::take_string(g_base64_encode(mapped.bytes().data(), mapped.bytes().size())));
}

std::string figure(const std::string& content, const std::string& caption) {
  return fmt::format("<figure>{}<figcaption>{}</figcaption></figure>\n", content, caption);
}

std::string section(const char* title, const char* layout, const std::string& content) {
  return content.empty() ? "" : fmt::format("<h2>{}</h2>\n<div class=\"{}\">\n{}</div>\n", title, layout, content);
}

std::string time_of(GstSample* frame) {
  return clock_text(static_cast<double>(GST_BUFFER_PTS(gst_sample_get_buffer(frame))) / 1e9);
}

std::string summary(const Findings& findings) {
  std::string rows =
      R"(<tr><th>Reading<th class="number">Typical<th><th class="number">Lowest<th class="number">Highest<th>Limits<th>)";
  for (const Result& result : results_of(findings)) {
    rows += fmt::format(
        R"(<tr><td>{}{}<td class="number{}">{}<td class="soft">{}<td class="number soft">{}<td class="number soft">{}<td class="soft">{}<td class="outside">{})",
        result.title, result.needs_true_clock ? " *" : "", result.outside() ? " outside" : "",
        result.number(result.value), std::string_view(result.unit) == "us" ? "µs" : result.unit,
        result.number(result.lowest), result.number(result.highest), result.limits_text(),
        result.outside() ? "outside" : "");
  }
  return fmt::format("<table>{}</table>\n<p>* {}</p>\n", rows, escaped(clock_caveat));
}

std::string comparison(const Findings& a, const Findings& b) {
  std::string rows = R"(<tr><th>Reading<th class="number">A<th class="number">B<th><th>Better)";
  const auto cell = [](const std::optional<Result>& result) {
    return fmt::format(R"(<td class="number{}">{})", result && result->outside() ? " outside" : "",
                       result ? result->number(result->value) : "-");
  };
  for (const Pairing& pair : paired_results(a, b)) {
    rows += fmt::format(R"(<tr><td>{}{}{}<td class="soft">{}<td>{})", escaped(pair.either().starred_title()),
                        cell(pair.a), cell(pair.b), pair.either().unit, pair.better());
  }
  return fmt::format("<table>{}</table>\n", rows);
}

/// They are shown with their dropouts. Where any has a fault, those with none are left out.
std::string pictures(const Gallery& gallery) {
  std::string figures;
  for (const Gallery::Exhibit& exhibit : gallery.worst()) {
    if (exhibit.harm == 0 && gallery.worst().front().harm > 0) {
      break;
    }
    figures += figure(image(exhibit.samples.get(),
                            "chromasampler conceal=false ! video/x-raw,format=Y444 ! videoconvert ! "
                            "video/x-raw,format=RGB ! videoscale method=lanczos ! "
                            "video/x-raw,width=512,pixel-aspect-ratio=1/1",
                            "A decoded frame"),
                      time_of(exhibit.samples.get()) + ": " + (exhibit.harm > 0 ? exhibit.faults : "no fault"));
  }
  return figures;
}

std::string scopes(GstSample* frame) {
  if (frame == nullptr) {
    return "";
  }
  return figure(image(frame, "cvbsscope mode=waveform", "Waveform monitor"), "Waveform at " + time_of(frame)) +
         figure(image(frame, "cvbsscope mode=vector", "Vectorscope"), "Vectors at " + time_of(frame));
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
    list += fmt::format("<div>{}</div>\n", escaped(line));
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
  return fmt::format("<h1>{}</h1>\n<p>{}; {} long.</p>\n<p>{}.</p>\n", escaped(title),
                     findings.found_identity().describe(), clock_text(findings.end_s), lock_text(findings)) +
         section("Verdict", "card verdict", list_of(verdict_of(findings))) +
         section("Warnings", "card", list_of(findings.warnings)) +
         section("The worst frames", "grid3", pictures(findings.gallery)) +
         section("Summary", "card", summary(findings)) + section("Damage", "grid2", damage) +
         section("Scopes", "grid2", scopes(findings.gallery.ordinary())) +
         section("Time base", "grid2", time_base(findings)) + section("Levels and phase", "grid2", levels) +
         section("Losses of lock", "card", upsets.empty() ? "<p>None.</p>\n" : upsets) +
         section("Spells", "card", list_of(span_lines(findings.spells, findings.spell_count)));
}

}  // namespace

std::string findings_page(std::span<const Findings> all) {
  const std::string title = all.size() == 1 ? all[0].path : all[0].path + " and " + all[1].path;
  const std::string body = all.size() == 1 ? capture_part(title, all[0])
                                           : fmt::format("<h1>{}</h1>\n{}<br>\n{}<br>\n{}", escaped(title),
                                                         section("Side by side", "card", comparison(all[0], all[1])),
                                                         capture_part("A: " + all[0].path, all[0]),
                                                         capture_part("B: " + all[1].path, all[1]));
  return fmt::format(
      "<!doctype html>\n<html lang=\"en\"><meta charset=\"utf-8\"><meta name=\"viewport\" "
      "content=\"width=device-width,initial-scale=1\">\n<title>{}</title><style>{}</style>\n{}</html>\n",
      escaped(title), style, body);
}

}  // namespace cvbs::app
