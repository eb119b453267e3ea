// The part of a capture that --start and --frames ask for.
#pragma once

#include "app/options.hpp"

namespace cvbs::app {

std::vector<Option> range_options();

/// Times are the capture's, and `frame_ns` is the standard's.
class Range {
 public:
  explicit Range(const Arguments& arguments);

  [[nodiscard]] double start_ns(double frame_ns) const { return start_.ns(frame_ns); }
  /// Infinite where it runs to the end.
  [[nodiscard]] double end_ns(double frame_ns) const;
  /// Whether a frame that starts at this time is before (-1), in (0) or after (1) it.
  [[nodiscard]] int place_of(double time_ns, double frame_ns) const;
  [[nodiscard]] bool starts_late() const { return start_.frames > 0 || start_.seconds > 0; }
  /// False with no --frames, or --frames 1.
  [[nodiscard]] bool asks_for_several() const { return length_ && (length_->frames > 1 || length_->seconds > 0); }

 private:
  struct Extent {
    std::int64_t frames = 0;
    double seconds = 0;

    [[nodiscard]] double ns(double frame_ns) const { return static_cast<double>(frames) * frame_ns + 1e9 * seconds; }
  };
  static std::optional<Extent> extent_in(const Arguments& arguments, const char* name, int fewest_frames);

  Extent start_;
  std::optional<Extent> length_;
};

}  // namespace cvbs::app
