#include "app/report/verdict.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "app/report/readings.hpp"
#include "cvbs/data/timecode.hpp"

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
      {"mistracking",
       fmt::format("Its RF fades by {} dB along each track. Adjust the tracking, or try another deck.", value)},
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

/// The numbers of those that are outside their limits, where there are several.
std::vector<std::string> failing_recordings(const Findings& findings) {
  const std::vector<Programme::Recording>& all = findings.tally.programme.recordings();
  std::vector<std::string> numbers;
  for (std::size_t i = 0; i < all.size() && all.size() > 1; ++i) {
    if (!RecordingVerdict(findings, all[i]).outside.empty()) {
      numbers.push_back(std::to_string(i + 1));
    }
  }
  return numbers;
}

}  // namespace

RecordingVerdict::RecordingVerdict(const Findings& findings, const Programme::Recording& recording) {
  const bool is_all = findings.tally.programme.recordings().size() == 1;
  if (!findings.is_measured || (recording.is_blank_screen() && !is_all)) {
    return;
  }
  Findings part = findings.part_for(recording);
  if (is_all) {
    part.series = findings.series;
  }
  // One that is too short to show its wow is taken to be of the same kind as the rest.
  if (!part.series.contains("time-base-error")) {
    part.given_limits = source_kind_of(findings);
  }
  limits = source_kind_of(part);
  faults = faults_of(part);
  for (const Result& result : results_of(part)) {
    if (result.outside()) {
      outside.push_back(result.key);
    }
  }
}

std::string RecordingVerdict::text() const {
  if (limits == SourceKind::automatic) {
    return "";
  }
  return faults.empty() ? fmt::format("Good, by a {}'s limits.", name_of(limits)) : joined(faults, " ");
}

std::string describe_recording(const Programme::Recording& recording) {
  const FrameCounts& frames = recording.with_signal;
  return fmt::format("{}{}{}{}{}", recording.standard->name(), 2 * frames.wide > frames.all ? ", 16:9" : "",
                     2 * frames.progressive > frames.all ? ", progressive" : "",
                     recording.is_blank_screen() ? ", a blank screen" : "",
                     recording.timecode ? ", timecode " + timecode_text(*recording.timecode) : "");
}

std::vector<std::string> recording_lines(const Findings& findings) {
  const std::vector<Programme::Recording>& all = findings.tally.programme.recordings();
  std::vector<std::string> lines;
  for (std::size_t i = 0; i < all.size() && all.size() > 1; ++i) {
    const std::string verdict = RecordingVerdict(findings, all[i]).text();
    lines.push_back(fmt::format("recording {}, {} to {}: {}{}{}", i + 1, clock_text(all[i].start_s),
                                clock_text(all[i].end_s), describe_recording(all[i]), verdict.empty() ? "" : ". ",
                                verdict));
  }
  return lines;
}

bool fails_check(const Findings& findings) {
  return findings.signal_frames == 0 || std::ranges::any_of(results_of(findings), &Result::outside) ||
         !failing_recordings(findings).empty();
}

std::vector<std::string> verdict_of(const Findings& findings) {
  if (findings.signal_frames == 0) {
    return {findings.is_complete ? "No picture was found." : "The run was interrupted before any picture."};
  }
  std::vector<std::string> lines = faults_of(findings);
  if (const std::vector<std::string> numbers = failing_recordings(findings); !numbers.empty()) {
    lines.push_back(fmt::format("Outside its own limits: recording {}.", joined(numbers, ", ")));
  }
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
