// Charts as inline SVG.
#pragma once

#include "app/report/findings.hpp"

namespace cvbs::app {

/// The mean as a line, inside a band from lowest to highest. Upsets are marked behind it.
std::string time_chart(const Series& series, double scale, const std::vector<Upset>& upsets);

/// On logarithmic axes.
std::string spectrum_chart(const std::map<double, Series::Bin>& spectrum_ns);

}  // namespace cvbs::app
