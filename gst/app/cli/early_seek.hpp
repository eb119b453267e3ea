#pragma once

#include "app/cli/pipeline.hpp"

namespace cvbs::app {

/// One capture's place to start, and the children after it that hide the seek. The first carries the frames.
struct LateStart {
  std::vector<std::string> children;
  double time_ns;
};

/// Starts a pipeline with its captures at later times. Nothing after those children sees a seek, so a file of sound is
/// still read from its start, and no output is flushed. Throws Failure.
void start_from(Pipeline& pipeline, const std::vector<LateStart>& starts);

}  // namespace cvbs::app
