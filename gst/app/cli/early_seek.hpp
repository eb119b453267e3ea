#pragma once

#include "app/cli/pipeline.hpp"

namespace cvbs::app {

/// Starts a pipeline with its capture at a later time. Nothing after these children sees the seek, so a file of sound
/// is still read from its start, and no output is flushed. The first carries the frames. Throws Failure.
void start_from(Pipeline& pipeline, const std::vector<std::string>& children, double time_ns);

}  // namespace cvbs::app
