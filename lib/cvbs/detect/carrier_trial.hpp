// The trial of a lead on a carrier: it is demodulated for a frame, tried as plain video is, and tuned by what that
// shows.
#pragma once

#include "cvbs/detect/video_trial.hpp"

namespace cvbs {

/// Bytes that try_carrier() can use.
std::int64_t bytes_to_try_carrier(const Lead& lead);

/// As try_video().
Trial try_carrier(Bytes bytes, const Lead& lead, const Hints& hints, double least_points);

}  // namespace cvbs
