// The end of a pipeline that shows pictures.
#pragma once

#include "app/cli/options.hpp"
#include "app/cli/pipeline.hpp"

namespace cvbs::app {

/// From raw video to the sink of --video-sink. Throws UsageError where there is no such element.
std::string window_description(const Arguments& arguments);
/// Where no sink works, autovideosink takes a stand-in that would play the whole capture unseen. This throws Failure.
void require_window(Pipeline& pipeline, const std::string& path);
bool is_window_closing(const Failure& failure);

}  // namespace cvbs::app
