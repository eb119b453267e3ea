// Headers that plain samples follow: WAV, RF64, Wave64, AIFF, CAF and .au, which libsndfile reads; NumPy's .npy; and
// SDRangel's .sdriq.
#pragma once

#include "cvbs/capture/sample_layout.hpp"

namespace cvbs {

struct PcmHeader {
  StatedLayout layout;                       ///< Its offset is the header's own length.
  std::optional<std::int64_t> sample_bytes;  ///< Nothing where the writer could not go back to put that in.
  std::int64_t file_bytes = 0;               ///< With any chunks after the samples; 0 where it does not say.
};

inline constexpr std::int64_t pcm_mark_bytes = 32;

/// From the first pcm_mark_bytes.
bool starts_pcm_header(Bytes head);

/// Nothing where these bytes end within it, or it is damaged. Throws InputError for one that describes something other
/// than samples.
std::optional<PcmHeader> read_pcm_header(Bytes head);

}  // namespace cvbs
