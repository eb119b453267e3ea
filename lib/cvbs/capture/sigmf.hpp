// SigMF keeps a receiver's samples bare in NAME.sigmf-data, and says what they are in NAME.sigmf-meta.
#pragma once

#include "cvbs/capture/file.hpp"
#include "cvbs/capture/layout.hpp"

namespace cvbs {

/// The samples' file for the metadata's. Any other path comes back as it is.
Path sigmf_data_path(const Path& path);
/// The reverse; nothing unless the path names SigMF's samples and the metadata is there.
std::optional<Path> sigmf_meta_path(const Path& data);

/// Throws InputError where the metadata is damaged, or is of samples that cannot be read.
StatedLayout read_sigmf(const Path& meta);

}  // namespace cvbs
