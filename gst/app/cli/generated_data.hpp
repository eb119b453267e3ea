// The data lines of a generated capture.
#pragma once

#include "app/cli/options.hpp"
#include "app/cli/pipeline.hpp"
#include "cvbs/data/codes.hpp"

namespace cvbs::app {

std::vector<Option> generated_data_options();

class GeneratedData {
 public:
  /// Throws UsageError for what the scan cannot carry.
  GeneratedData(const Arguments& arguments, const Scan& scan);

  /// What goes after the generator, and what is a chain of its own. Both are empty where there is no data.
  [[nodiscard]] std::string filter_description() const;
  [[nodiscard]] std::string source_description() const;
  /// This must outlast the pipeline.
  void configure(Pipeline& pipeline);

 private:
  void add_metas(GstBuffer* frame);

  const Scan& scan_;
  std::vector<CaptionPair> caption_;
  std::optional<Timecode> timecode_;
  std::optional<bool> wide_;
  std::optional<std::string> teletext_path_;
  std::int64_t frames_ = 0;
};

}  // namespace cvbs::app
