#pragma once

#include "app/data_files.hpp"
#include "app/output_files.hpp"

namespace cvbs::app {

/// All that one decode writes, frame by frame.
class Outputs {
 public:
  Outputs(const Arguments& arguments, const Capture& capture, OutputRecipe recording, const Protection& protection,
          Job& job);

  void copy_from(Pass& pass);
  [[nodiscard]] const OutputFiles& master() const { return master_; }
  [[nodiscard]] const std::optional<OutputFiles>& access() const { return access_; }
  [[nodiscard]] const std::string& data_summary() const { return data_summary_; }
  [[nodiscard]] bool is_complete() const { return is_complete_; }

 private:
  /// These can have been given sound only for the viewing copy.
  static OutputRecipe without_unwanted_sound(OutputRecipe recording);
  /// --progressive gives two pictures to each.
  [[nodiscard]] std::int64_t whole_frames(const Pass& pass) const;
  void write(Pass::Frame frame, Pass& pass);

  OutputFiles master_;
  std::optional<OutputFiles> access_;
  DataFiles data_;
  std::string data_summary_;
  bool is_complete_ = false;
};

}  // namespace cvbs::app
