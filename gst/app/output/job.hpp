// The record, OUT.part.job, that lets --resume know that it is carrying on the same work.
#pragma once

#include "app/output/target.hpp"
#include "app/report/json.hpp"

namespace cvbs::app {

/// The version, and the options that decide what is written.
std::string settings_text(const Arguments& arguments);
/// With no folders, which are private and mean nothing elsewhere.
std::string bare_name(const std::string& path);

class Job {
 public:
  /// With --resume, throws Failure unless the run that stopped had these inputs and options.
  Job(const Arguments& arguments, const std::vector<std::string>& inputs, Target target);
  /// The record goes, unless a part is left to carry on from.
  ~Job();
  Job(const Job&) = delete;
  Job& operator=(const Job&) = delete;

  /// Whether the run that stopped began this file.
  [[nodiscard]] bool had_claimed(const std::string& path) const;
  /// Whether the run that stopped completed this file, and it is still there.
  [[nodiscard]] bool has_finished(const std::string& path) const;
  /// A line to add to the text of a failure, where it helps.
  [[nodiscard]] std::string advice_after(std::string_view failure) const;

  /// For every output.
  void note_claim(const std::string& path);
  /// Once a file of video is claimed, so that no other run is at work.
  void begin(const std::string& path);
  void finish(const std::string& path);

 private:
  [[nodiscard]] bool has_parts() const;
  void check_against(const Json& stored) const;
  void store() const;
  /// From the record's own folder, so that both may be moved together.
  [[nodiscard]] std::string relative_name(const std::string& path) const;

  std::string output_;
  bool keeps_frames_;  ///< Otherwise only the files that were finished are kept.
  std::string path_;   ///< Empty where there is no record.
  Json record_;
  std::vector<std::string> parts_;
  Json earlier_claims_ = Json::array();
  bool resumes_ = false;
};

}  // namespace cvbs::app
