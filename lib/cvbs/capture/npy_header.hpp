#pragma once

#include "cvbs/capture/pcm_header.hpp"

namespace cvbs {

/// As read_pcm_header(), for NumPy's .npy.
std::optional<PcmHeader> read_npy_header(Bytes head);

}  // namespace cvbs
