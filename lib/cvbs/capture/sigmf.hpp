// SigMF keeps a receiver's samples bare in NAME.sigmf-data, or in a file that it names, and says what they are in
// NAME.sigmf-meta.
#pragma once

#include "cvbs/capture/file.hpp"
#include "cvbs/capture/sample_layout.hpp"

namespace cvbs {

struct SigmfRecording {
  Path meta;
  Path data;
  StatedLayout layout;
};

/// From the name of either file. Nothing for any other name, or for samples with no metadata beside them. Throws
/// InputError where the metadata is damaged, or is of samples that cannot be read.
std::optional<SigmfRecording> read_sigmf(const Path& path);

}  // namespace cvbs
