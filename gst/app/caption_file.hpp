// The first field's captions as a file: the bytes themselves in Scenarist's .scc, or their text in .srt.
#pragma once

#include <memory>

#include "cvbs/data/codes.hpp"

namespace cvbs::app {

class CaptionFile {
 public:
  /// Throws UsageError for a name that is neither.
  static std::unique_ptr<CaptionFile> named(const std::string& path);
  virtual ~CaptionFile() = default;

  /// Each returns the text to add to the file. Frames count from the video's first, and come in order.
  virtual std::string add(std::int64_t frame, CaptionPair pair, const Scan& scan) = 0;
  virtual std::string finish(std::int64_t frames, const Scan& scan) = 0;
};

}  // namespace cvbs::app
