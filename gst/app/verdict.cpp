#include "app/verdict.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "app/readings.hpp"

namespace cvbs::app {
namespace {

/// Empty for a reading that has no plain meaning.
std::string plain_fault(const Result& result, const Findings& findings) {
  const std::string value = result.number(result.value);
  const bool is_disc = source_kind_of(findings) == SourceKind::disc;
  const bool is_tape = source_kind_of(findings) == SourceKind::tape;
  const auto advice = [&](const char* for_tape, const char* for_disc) {
    return std::string(is_tape ? for_tape : "") + (is_disc ? for_disc : "");
  };
  const std::map<std::string, std::string> faults{
      {"clipping",
       fmt::format("It is clipped: {}% of its samples are at the ADC's ends. Capture it again with less gain.", value)},
      {"dropouts",
       fmt::format("It has {}, or {} a second.{}", counted(findings.dropouts, "dropout"), value,
                   advice(" Clean the heads, or try another deck.", " Clean the disc, or try another copy."))},
      {"illegal",
       fmt::format("{}% of the picture is too bright, dark or colourful; --contrast and --brightness correct that.",
                   value)},
      {"jitter-rms",
       fmt::format("Its lines jitter by {} ns.{}", value,
                   advice(" Try the tracking, or another deck.", " Seat the disc again, or try another player."))},
      {"snr-weighted", fmt::format("It is noisy, at {} dB; --denoise helps.", value)}};
  const auto found = faults.find(result.key);
  return found != faults.end() ? found->second : "";
}

std::vector<std::string> faults_of(const Findings& findings) {
  std::vector<std::string> faults;
  std::vector<std::string> others;
  for (const Result& result : results_of(findings)) {
    if (result.outside()) {
      const std::string plain = plain_fault(result, findings);
      (plain.empty() ? others : faults).push_back(plain.empty() ? result.title : plain);
    }
  }
  if (findings.upset_count > 0) {
    faults.push_back(fmt::format("The picture is missing or upset in {}, first at {}.",
                                 counted(static_cast<std::int64_t>(findings.upset_count), "place"),
                                 clock_text(findings.upsets.front().start_s)));
  }
  if (!others.empty()) {
    faults.push_back(fmt::format("Outside the limits: {}.", joined(others, "; ")));
  }
  if (!findings.warnings.empty()) {
    faults.push_back(fmt::format("Decoding gave {}.", counted(std::ssize(findings.warnings), "warning")));
  }
  return faults;
}

}  // namespace

std::vector<std::string> verdict_of(const Findings& findings) {
  if (findings.signal_frames == 0) {
    return {findings.is_complete ? "No picture was found." : "The run was interrupted before any picture."};
  }
  std::vector<std::string> lines = faults_of(findings);
  const std::string limits = fmt::format("a {}'s", name_of(source_kind_of(findings)));
  lines.insert(lines.begin(), lines.empty()
                                  ? fmt::format("This capture is good: it is within {} limits.", limits)
                                  : fmt::format("This capture needs a look. It was held to {} limits.", limits));
  if (findings.dropouts > 0 &&
      std::ranges::none_of(lines, [](const auto& line) { return line.starts_with("It has"); })) {
    lines.push_back(fmt::format("It has {}, which is few.", counted(findings.dropouts, "dropout")));
  }
  if (findings.spell_count > 0) {
    const Upset& first = findings.spells.front();
    lines.push_back(fmt::format("At {} {}{}.", clock_text(first.start_s), first.cause,
                                findings.spell_count > 1 ? ", and there are more spells to check" : ""));
  }
  if (!findings.is_complete) {
    lines.push_back(
        fmt::format("The run was interrupted, so this covers only the first {}.", clock_text(findings.end_s)));
  }
  return lines;
}

}  // namespace cvbs::app
