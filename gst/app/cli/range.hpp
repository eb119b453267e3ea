// The part of a capture that --start and --frames ask for.
#pragma once

#include "app/cli/capture.hpp"
#include "cvbs/data/codes.hpp"

namespace cvbs::app {

std::vector<Option> range_options();

/// Times are the capture's.
class Range {
 public:
  /// Throws UsageError.
  explicit Range(const Arguments& arguments);
  /// The same, in the frames of a capture's first standard and with its own timecode, where those can be known.
  Range(const Arguments& arguments, const Capture& capture);

  /// These two take a frame as 0 s long where the standard is not known.
  [[nodiscard]] double start_s() const { return start_.seconds; }
  /// Infinite where it runs to the end.
  [[nodiscard]] double end_s() const { return length_.seconds > 0 ? start_.seconds + length_.seconds : HUGE_VAL; }
  /// False with no --frames, or --frames 1.
  [[nodiscard]] bool asks_for_several() const { return asks_for_several_; }
  /// For cvbscontinuity.
  [[nodiscard]] std::string properties() const;

 private:
  struct Extent {
    std::int64_t frames = 0;
    double seconds = 0;
    std::optional<Timecode> timecode;

    void to_seconds(const Scan& scan);
  };
  static Extent extent_in(const Arguments& arguments, const char* name, int fewest_frames);

  Extent start_;
  Extent length_;
  bool asks_for_several_;
};

}  // namespace cvbs::app
