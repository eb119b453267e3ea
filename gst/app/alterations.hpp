// What a decode invented, moved, compressed or clipped.
#pragma once

#include <vector>

#include "app/options.hpp"
#include "app/source_frames.hpp"

namespace cvbs::app {

class Alterations {
 public:
  /// What was lost beyond one end of the codes.
  struct Clipped {
    double sum = 0;               ///< Of each picture's part.
    double worst = 0;             ///< The largest such part.
    std::int64_t pictures = 0;    ///< That lost enough to be seen.
    std::map<int, double> peaks;  ///< Their parts, by the size of their peak in thousandths.

    void add(const Values& changes, const char* part_name, const char* peak_name);
    /// The size that nearly all of it stayed under, so that a burst of noise does not set it.
    [[nodiscard]] double peak() const;
  };

  /// For each picture that is written.
  void add(const Values& changes);
  /// Lines for the summary, each with the option that would have kept what was lost.
  [[nodiscard]] std::vector<std::string> describe(const Arguments& arguments) const;
  [[nodiscard]] double mean(const Clipped& clipped) const { return clipped.sum / static_cast<double>(pictures); }

  std::int64_t pictures = 0;
  std::int64_t concealed = 0;
  std::int64_t concealed_pixels = 0;
  std::int64_t concealed_frames = 0;
  std::int64_t black_frames = 0;
  double compressed = 0;  ///< The sum of each picture's part.
  std::int64_t aligned_pictures = 0;
  double chroma_delay_ns = 0;  ///< The mean over those.
  Clipped white, black, colour;
};

}  // namespace cvbs::app
