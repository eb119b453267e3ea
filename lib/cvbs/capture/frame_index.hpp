#pragma once

#include "cvbs/capture/byte_source.hpp"
#include "cvbs/capture/frame_stream.hpp"

namespace cvbs {

/// Where a compressed file's samples are, from the numbers that its frames carry. The count in a FLAC's header wraps
/// after half an hour of video, is divided by 1000 by some writers, and is left at 0 by one that is stopped.
class FrameIndex {
 public:
  struct Place {
    std::int64_t byte = 0;
    std::int64_t base = 0;    ///< The samples of the files that are joined on before this byte's.
    std::int64_t number = 0;  ///< Of the first sample that is read from this byte on, in its own file.

    [[nodiscard]] std::int64_t sample() const { return base + number; }
  };

  /// It samples the file, which must outlive it. The numbers fall back where two files are joined.
  FrameIndex(const ByteSource& file, std::unique_ptr<FrameCodec> codec, bool in_ogg);

  /// 0 where they could not be counted.
  [[nodiscard]] std::int64_t samples() const { return samples_; }
  /// One shortly before this sample.
  Place place_for(std::int64_t sample);

 private:
  /// Calls visit() with each frame in so many bytes from this one on, until it returns false.
  template <class Visit>
  void read_frames(std::int64_t byte, std::int64_t most_bytes, const Visit& visit);
  std::optional<std::int64_t> number_at(std::int64_t byte);
  /// The last place before `end_byte` whose number has not fallen back from `low`'s, and is no more than `highest`.
  Place bisect(Place low, std::int64_t end_byte, std::int64_t highest);
  /// Returns how many times the numbers fall back.
  int sample_places(std::int64_t count);
  std::int64_t end_number(const Place& last);

  const ByteSource& file_;
  std::unique_ptr<FrameCodec> codec_;
  bool in_ogg_;
  std::int64_t reach_bytes_ = 0;  ///< Any stretch of so many holds a whole frame.
  std::vector<Place> places_;
  std::int64_t samples_ = 0;
};

}  // namespace cvbs
