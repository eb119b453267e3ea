// The files of data that are written beside the video.
#pragma once

#include "app/cli/pass.hpp"
#include "app/output/target.hpp"

namespace cvbs::app {

std::vector<Option> data_options();

class DataFiles {
 public:
  DataFiles(const Arguments& arguments, const Protection& protection);

  /// For each frame that is written.
  void add(GstBuffer* frame);
  /// A file that would be empty is not made. Returns lines for the summary.
  std::vector<std::string> finish(Pass& pass, Target target, bool is_complete);

 private:
  /// The first goes in the file that was named, and each other beside it, with its label before the extension.
  void write_captions(const std::vector<std::pair<std::string, std::string>>& texts, Pass& pass, bool is_complete,
                      std::vector<std::string>& notes);

  const Protection& protection_;
  std::optional<GrowingOutput> captions_;
  std::optional<GrowingOutput> teletext_;
  bool has_teletext_ = false;
};

}  // namespace cvbs::app
