#pragma once

#include "app/pass.hpp"
#include "app/recorder.hpp"

namespace cvbs::app {

/// The video files of one decode: a new one for each change of standard, and for each PNG picture.
class OutputFiles {
 public:
  /// The first is claimed now.
  OutputFiles(Recording recording, const Arguments& arguments, Signal signal, const Protection& protection);

  void write(const Pass::Frame& frame, Pass& pass);
  void finish(bool complete);
  /// After a failure in the input, leaves what was written as a playable ".part".
  void abandon();
  [[nodiscard]] bool is_full() const { return recording_.target == Target::png && !numbers_stills_ && frames > 0; }

  std::vector<std::string> written;
  std::int64_t frames = 0;
  double seconds = 0;

 private:
  void open();
  [[nodiscard]] std::string next_path() const;
  [[nodiscard]] SafeOutput claim_next() const;

  Recording recording_;
  std::string path_;
  bool numbers_stills_;
  Signal signal_;
  const Protection& protection_;
  std::optional<SafeOutput> first_;
  /// A file's aspect and timecode are written at its start, so its first frames wait until their data has shown.
  std::vector<Pass::Frame> opening_;
  const Scan* scan_ = nullptr;
  int opening_signals_ = 0;
  gst::CapsRef caps_;  ///< Of the file in hand, with no pixel aspect.
  std::unique_ptr<Recorder> recorder_;
  bool is_wide_ = false;
};

}  // namespace cvbs::app
