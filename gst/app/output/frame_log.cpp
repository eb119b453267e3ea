#include "app/output/frame_log.hpp"

#include <fmt/core.h>

#include "app/cli/phrases.hpp"

namespace cvbs::app {

void FrameLog::add(std::int64_t number, const SourceFrame& frame, const ReadingValues& measured) {
  static const std::vector<std::string> levels{"luma-mean", "luma-lowest", "luma-highest", "chroma-highest",
                                               "burst",     "illegal",     "motion"};
  static const std::vector<std::string> sound_counts{"c1-corrected", "c1-failed", "c2-corrected", "c2-failed",
                                                     "bad-samples"};
  std::string row = file_.empty() ? fmt::format("frame,time,locked,dropouts,lines-without-sync,{},{}\n",
                                                joined(levels, ","), joined(sound_counts, ","))
                                  : "";
  row += fmt::format("{},{:.3f},{:d},{},{}", number, frame.start_ns / 1e9, frame.facts.has_signal, frame.facts.dropouts,
                     frame.facts.lines_without_sync);
  for (const std::string& name : levels) {
    const auto found = measured.find(name);
    row += found != measured.end() ? fmt::format(",{:.4f}", found->second) : ",";
  }
  for (const std::string& name : sound_counts) {
    row += frame.sound.empty() ? "," : fmt::format(",{:.0f}", frame.sound.begin()->second[name]);
  }
  file_.append(row + "\n");
}

}  // namespace cvbs::app
