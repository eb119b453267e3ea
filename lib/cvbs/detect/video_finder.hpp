// The first look for plain video: is there a train of line syncs, and how would the bytes be read to show it?
#pragma once

#include <map>

#include "cvbs/detect/identity.hpp"
#include "cvbs/sync/pulse_search.hpp"

namespace cvbs {

/// A hypothesis that shows line sync, and so is worth a trial. Its layout's offset counts from the bytes in which it
/// was found. Its standard says only whether sync is tri-level.
struct Lead {
  Identity guess;
  PulseTrain train;  ///< In the capture's samples. For a carrier, only its period.
};

class VideoFinder {
 public:
  /// Bytes that look() can use.
  static std::int64_t bytes_wanted(const Hints& hints);

  /// Every reading that agrees with the hints, the likeliest first. The bytes start on a packing if those give an
  /// offset.
  std::vector<Lead> look(Bytes bytes, const Hints& hints);

 private:
  struct Searcher {
    PulseMeter meter;
    PulseSearch search;
  };
  std::optional<Lead> look_for_train(Bytes bytes, Identity guess, const Hints& hints);

  std::map<std::pair<bool, double>, Searcher> searchers_;  ///< By whether sync is tri-level, and by rate.
};

}  // namespace cvbs
