// The CVBS File Format: NAME.cvbs, or NAME.cvbsy and NAME.cvbsc, with the SQLite sidecar NAME.meta. Its older names
// are .composite, .y and .c.
#pragma once

#include "cvbs/archive/archive.hpp"

namespace cvbs {

/// The name of a standard in both formats' databases. Throws SettingsError for one that they cannot hold.
std::string preset_name(const Standard& standard);
/// The inverse. Throws InputError, naming the sidecar, for a name that is not known.
const Standard& preset_standard(const std::string& name, bool has_setup, const Path& sidecar);

ArchiveLayout composite_layout(const StreamFormat& format);
std::unique_ptr<SidecarWriter> write_composite_sidecar(const ArchivePaths& paths, const StreamFormat& format,
                                                       bool on_standard_phases);

/// With no sidecar, the samples themselves are examined.
ArchiveContents read_composite_sidecar(const ArchivePaths& paths, Signal signal);

}  // namespace cvbs
