#pragma once

#include "app/output/job.hpp"
#include "app/output/safe_output.hpp"

namespace cvbs::app {

/// Names, claims and commits the files of one sink: a new one for each change of standard, and for each PNG picture.
class VideoOutput {
 public:
  struct Place {
    const char* sink;  ///< Its name in the pipeline.
    Target target;
    std::string path;
    Signal signal = Signal::composite;
    bool has_sound = false;
    bool numbers_stills = false;
  };

  /// The first is claimed now.
  VideoOutput(Place place, const Protection& protection, Job& job);

  /// The end of a pipeline's description.
  [[nodiscard]] std::string sink_description() const;
  /// This must outlast the pipeline.
  void attach_to(Pipeline& pipeline, const std::vector<std::string>& tags, int threads);
  /// For every message of the pipeline.
  void take(const GstStructure& message, const std::string& element);

  [[nodiscard]] std::string names_text() const;
  /// The names, the length and the speed.
  [[nodiscard]] std::string describe(double elapsed_s) const;

  /// For the error where standard output cannot follow.
  std::function<double()> time_of_change_s;
  std::vector<std::string> written;
  std::int64_t frames = 0;
  std::int64_t kept_frames = 0;  ///< Of those, from the run that is being resumed.
  double seconds = 0;

 private:
  [[nodiscard]] std::string next_path() const;
  void claim_next();
  /// What the sink is to write to; empty for a file that is not wanted.
  std::string open_next();

  Place place_;
  const Protection& protection_;
  Job& job_;
  Pipeline* pipeline_ = nullptr;
  std::optional<SafeOutput> claim_;  ///< Nothing for standard output, or for a file that is finished already.
  bool is_wanted_ = true;
};

}  // namespace cvbs::app
