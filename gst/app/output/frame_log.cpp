#include "app/output/frame_log.hpp"

#include <fmt/core.h>

#include "app/cli/phrases.hpp"

namespace cvbs::app {

void FrameLog::add(std::int64_t number, const SourceFrame& frame, const ReadingValues& measured) {
  static const std::vector<std::string> levels{"luma-mean", "luma-lowest", "luma-highest", "chroma-highest",
                                               "burst",     "illegal",     "motion"};
  std::string row =
      file_.empty() ? fmt::format("frame,time,locked,dropouts,lines-without-sync,{}\n", joined(levels, ",")) : "";
  row += fmt::format("{},{:.3f},{:d},{},{}", number, frame.start_ns / 1e9, frame.facts.has_signal, frame.facts.dropouts,
                     frame.facts.lines_without_sync);
  for (const std::string& name : levels) {
    const auto found = measured.find(name);
    row += found != measured.end() ? fmt::format(",{:.4f}", found->second) : ",";
  }
  file_.append(row + "\n");
}

}  // namespace cvbs::app
