// What a decode cancelled, invented, moved, compressed or clipped.
#pragma once

#include <cstdint>
#include <map>
#include <string>

namespace cvbs {

/// An element's numbers and flags for one frame, under their public names.
using ReadingValues = std::map<std::string, double>;

class Alterations {
 public:
  /// What was lost beyond one end of the codes.
  struct Clipped {
    double sum = 0;               ///< Of each picture's part.
    double worst = 0;             ///< The largest such part.
    std::int64_t pictures = 0;    ///< That lost enough to be seen.
    std::map<int, double> peaks;  ///< Their parts, by the size of their peak in thousandths.

    void add(const ReadingValues& changes, const char* part_name, const char* peak_name);
    /// The size that nearly all of it stayed under, so that a burst of noise does not set it.
    [[nodiscard]] double peak() const;
  };

  /// With genlock's reading, for each frame that is written.
  void add_frame(const ReadingValues& lock);
  /// With chromasampler's, for each picture.
  void add_picture(const ReadingValues& changes);
  [[nodiscard]] double per_picture(double sum) const { return pictures > 0 ? sum / static_cast<double>(pictures) : 0; }

  std::int64_t deghosted_frames = 0;
  double ghost = 0;  ///< These two are the means over those.
  double ghost_delay_ns = 0;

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

}  // namespace cvbs
