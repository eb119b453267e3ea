// The quick first look at a capture: is there a train of line syncs, and how would the bytes be read to show it?
#pragma once

#include <map>

#include "cvbs/capture/layout.hpp"
#include "cvbs/sync/pulse_search.hpp"

namespace cvbs {

struct Candidate {
  Layout layout;  ///< With its polarity settled, and its format but for the signedness of a guess.
  bool tri_level = false;
  double period = 0;  ///< Of the lines, in samples.
  SyncLevels levels;
  bool has_carrier_after_burst = false;
  bool format_is_guess = false;
};

/// The first `samples` of each channel, or all that there are, as a closed stream. It borrows the bytes.
SampleWindow window_of(Bytes bytes, const Layout& layout, const StreamFormat& format, double samples);

class FormatDetector {
 public:
  /// Bytes that look() can use.
  static std::int64_t bytes_wanted(const Layout& given);

  /// Every reading that agrees with what was given, the likeliest first. Their offsets count from these bytes, which
  /// start on a sample if an offset was given.
  std::vector<Candidate> look(Bytes bytes, const Layout& given);

 private:
  struct Searcher {
    PulseMeter meter;
    PulseSearch search;
  };
  std::vector<Candidate> search(Bytes bytes, const Layout& given, std::span<const Layout> layouts);
  std::optional<Candidate> look_for_train(const SampleWindow& window, const Layout& layout, const Standard& standard,
                                          double rate_hz);

  std::map<std::pair<bool, double>, Searcher> searchers_;

  /// What was guessed of bytes that showed no sync. It serves while more of the same noise goes by.
  struct Barren {
    Layout given;
    double sameness;
    std::vector<Layout> layouts;
  };
  std::optional<Barren> barren_;
};

}  // namespace cvbs
