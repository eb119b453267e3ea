// The files of data that are written beside the video.
#pragma once

#include "app/caption_file.hpp"
#include "app/pass.hpp"

namespace cvbs::app {

std::vector<Option> data_options();

class DataFiles {
 public:
  static std::vector<std::string> paths(const Arguments& arguments);
  DataFiles(const Arguments& arguments, const Protection& protection);

  /// For each frame that is written.
  void add(GstBuffer* frame, std::int64_t number, const Scan& scan);
  /// A file that would be empty is not made. Returns lines for the summary.
  std::string finish(std::int64_t frames, const Scan& scan, Pass& pass, bool complete);

 private:
  std::unique_ptr<CaptionFile> caption_format_;
  std::optional<GrowingOutput> captions_;
  std::optional<GrowingOutput> teletext_;
  std::array<bool, 2> has_captions_{};
  bool has_teletext_ = false;
};

}  // namespace cvbs::app
