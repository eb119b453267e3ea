#pragma once

#include "cvbs/data/frame_data.hpp"

namespace cvbs {

/// Where a LaserDisc says that it is.
struct DiscPlace {
  std::optional<int> picture;
  std::optional<int> chapter;
  std::optional<int> seconds;  ///< Of a disc that counts time. `picture` is then within the second.

  /// Pictures from the start of the side, where it gives them.
  [[nodiscard]] std::optional<int> picture_count(const Scan& scan) const;
};

/// A disc's words have no check, but most are sent twice, and each frame's follow from the last one's.
class DiscPlaceReader {
 public:
  explicit DiscPlaceReader(const Scan& scan) : scan_(scan) {}

  /// For every frame in turn.
  DiscPlace read(const FrameData& data);

 private:
  /// Chooses between two copies of a number that counts up.
  class Counter {
   public:
    /// It may rise by `per_frame` for each frame since it was last seen, and by `leap` more.
    std::optional<int> choose(std::optional<int> one, std::optional<int> other, int per_frame, int leap);

   private:
    std::optional<int> believed_;
    std::optional<int> doubted_;  ///< A lone copy that did not follow. The player may have jumped.
    int frames_since_ = 0;
  };

  const Scan& scan_;
  Counter picture_, minutes_, time_in_minute_, chapter_;
};

}  // namespace cvbs
