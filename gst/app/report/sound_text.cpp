#include "app/report/sound_text.hpp"

#include <fmt/core.h>

namespace cvbs::app {

std::vector<std::string> sound_names(const std::set<SoundKind>& kinds) {
  std::vector<std::string> names;
  std::ranges::transform(kinds, std::back_inserter(names), [](SoundKind kind) { return name_of(kind); });
  return names;
}

std::vector<std::string> sound_error_lines(const SoundTally& tally) {
  std::vector<std::string> lines;
  for (const auto& [kind, counts] : tally) {
    const SoundFormat format{kind};
    const auto bad = static_cast<std::int64_t>(std::max(counts["bad-samples"] - counts["mended-samples"], 0.0));
    const char* fate = format.is_coded() ? "damaged" : "concealed";
    std::string line = fmt::format("{}: {}", format.title(),
                                   bad == 0 ? fmt::format("no sample is {}", fate)
                                            : fmt::format("{} of {:.0f} {} {}", counted(bad, "sample"),
                                                          counts["samples"], bad == 1 ? "is" : "are", fate));
    if (counts["c1-words"] > 0) {
      line += fmt::format("; {:.2f}% of C1's words had errors, and {:.2f}% of C2's", 100 * counts.error_rate("c1"),
                          100 * counts.error_rate("c2"));
    }
    // It takes a few frames to find.
    if (const double seconds = counts["analogue-samples"] / format.rate_hz(); seconds > 0.05) {
      line += fmt::format("; the analogue sound stands in for {:.2f} s", seconds);
    }
    lines.push_back(line);
  }
  return lines;
}

std::vector<std::string> sound_lines(const Findings& findings) {
  std::vector<std::string> titles;
  std::ranges::transform(findings.sound, std::back_inserter(titles),
                         [](SoundKind kind) { return SoundFormat{kind}.title(); });
  std::vector<std::string> lines = sound_error_lines(findings.tally.programme.sound());
  if (titles.size() > 1) {
    lines.insert(lines.begin(), "its sound is: " + joined(titles, "; "));
  }
  return lines;
}

}  // namespace cvbs::app
