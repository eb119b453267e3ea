#pragma once

#include "app/job.hpp"
#include "app/pass.hpp"
#include "app/recorder.hpp"

namespace cvbs::app {

/// The video files of one output: a new one for each change of standard, and for each PNG picture.
class OutputFiles {
 public:
  struct Place {
    std::string path;
    Signal signal;
    bool numbers_stills = false;
  };

  /// The first is claimed now.
  OutputFiles(OutputRecipe recording, Place place, const Protection& protection, Job& job);

  void write(const Pass::Frame& frame, Pass& pass);
  void finish(bool complete);
  /// After a failure elsewhere, leaves what was written as a playable ".part".
  void abandon();
  [[nodiscard]] bool is_full() const {
    return recording_.target == Target::png && !place_.numbers_stills && frames > 0;
  }

  std::vector<std::string> written;
  std::int64_t frames = 0;
  std::int64_t kept_frames = 0;  ///< Of those, from the run that is being resumed.
  double seconds = 0;

 private:
  void open();
  void send(const Pass::Frame& frame);
  [[nodiscard]] OutputRecipe recording_for(const std::vector<Pass::Frame>& opening) const;
  [[nodiscard]] std::string next_path() const;
  /// Nothing for standard output, or for a file that is finished already.
  std::optional<SafeOutput> claim_next();

  OutputRecipe recording_;
  Place place_;
  const Protection& protection_;
  Job& job_;
  std::optional<SafeOutput> first_;
  /// A file's aspect and timecode are written at its start, so its first frames wait until their data has shown.
  std::vector<Pass::Frame> opening_;
  const Scan* scan_ = nullptr;
  bool is_progressive_ = false;
  int opening_signals_ = 0;
  gst::CapsRef caps_;  ///< Of the file in hand, with no pixel aspect.
  std::unique_ptr<VideoFile> file_;
  bool is_wide_ = false;
  bool has_failed_ = false;
};

}  // namespace cvbs::app
