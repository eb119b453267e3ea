#pragma once

#include "cvbs/archive/alterations.hpp"
#include "cvbs/sound/sound_format.hpp"

namespace cvbs {

/// A digital track's counts of errors, under their public names.
class SoundCounts {
 public:
  /// "disc-track" is replaced, and the rest are summed.
  void add(const ReadingValues& more);

  [[nodiscard]] const ReadingValues& values() const { return values_; }
  /// 0 for one that it lacks.
  [[nodiscard]] double operator[](const std::string& name) const;
  /// The part of "c1" or "c2" words that had an error, whether or not it was corrected.
  [[nodiscard]] double error_rate(const std::string& layer) const;

 private:
  ReadingValues values_;
};

using SoundTally = std::map<SoundKind, SoundCounts>;

}  // namespace cvbs
