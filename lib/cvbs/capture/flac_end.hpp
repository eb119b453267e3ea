// What the last frames of a FLAC or Ogg FLAC stream tell. The count of samples in its header wraps after half an hour
// of video, is divided by 1000 by some writers, and is left at 0 by one that is stopped.
#pragma once

#include <optional>
#include <vector>

#include "cvbs/capture/file.hpp"

namespace cvbs {

class FlacEnd {
 public:
  FlacEnd() = default;
  /// Reads only the two ends of the file, and any zeros that it ends in.
  explicit FlacEnd(const File& file);

  /// The next bytes of the stream.
  void push(Bytes bytes);

  [[nodiscard]] std::optional<std::int64_t> samples() const;
  /// True where the stream ends within a frame, in zeros, or before the count in its header.
  [[nodiscard]] bool is_cut() const;

 private:
  std::vector<std::uint8_t> head_;
  std::vector<std::uint8_t> tail_;  ///< Up to the last byte that is not 0.
  std::int64_t zeros_ = 0;          ///< After that.
};

}  // namespace cvbs
