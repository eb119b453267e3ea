#pragma once

#include "app/output/data_files.hpp"
#include "app/output/video_output.hpp"

namespace cvbs::app {

/// All that one decode writes, as branches of a pass.
class Outputs {
 public:
  /// Of the files that there will be, as far as they are known.
  static std::vector<std::string> paths(const Arguments& arguments, const Capture& capture, Target target);

  /// Claims those, and adds the branches and the sound to the plan.
  Outputs(const Arguments& arguments, const Capture& capture, Target target, const Protection& protection, Job& job,
          Pass::Plan& plan);

  /// This must outlast the pass.
  void attach_to(Pass& pass);
  /// After the pass has run. Returns lines for the summary.
  std::vector<std::string> finish(Pass& pass, bool is_complete);

  [[nodiscard]] const VideoOutput& master() const { return videos_.front(); }
  /// Where the last frame that reached the master ends, on the capture's clock.
  [[nodiscard]] double written_until_s() const { return written_until_s_; }

 private:
  [[nodiscard]] std::string master_branch(const ProgrammeKind& kind) const;
  [[nodiscard]] std::string viewing_branch(const ProgrammeKind& kind) const;
  [[nodiscard]] std::vector<std::string> tags() const;

  const Arguments& arguments_;
  const Capture& capture_;
  Target target_;
  bool wants_sound_;
  bool embeds_own_sound_;
  std::list<VideoOutput> videos_;  ///< The master, its checksums, and the copy for viewing.
  std::optional<DataFiles> data_;
  double lost_s_ = 0;
  double latest_start_s_ = 0;
  double written_until_s_;
};

}  // namespace cvbs::app
