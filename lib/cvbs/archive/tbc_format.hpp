// The ld-decode family's format: NAME.tbc holds whole rows, field by field; NAME.tbc.json and NAME.tbc.db describe it.
#pragma once

#include "cvbs/archive/archive.hpp"

namespace cvbs {

/// What the sidecars say of the whole file.
struct TbcParameters {
  std::string system;
  int width = 0;
  int height = 0;
  double black_code = 0;
  double white_code = 0;
  bool subcarrier_locked = false;
  bool foreign = false;  ///< Another program wrote it.

  /// Those that are written.
  static TbcParameters of(const Standard& standard);
};

/// `sidecar` is named in the InputError for parameters that make no sense.
ArchiveLayout tbc_layout(const TbcParameters& stated, Signal signal, const Path& sidecar);

/// Where a stored frame's words lie among the samples of the grid, with 0H in the column where other tools have it.
/// `quarters` is the whole quarter cycles by which the frame's subcarrier leads the standard's.
Positions tbc_words(const Standard& standard, int quarters);

std::unique_ptr<SidecarWriter> write_tbc_sidecars(const ArchivePaths& paths, const Standard& standard);
ArchiveContents read_tbc_sidecars(const ArchivePaths& paths, Signal signal);

}  // namespace cvbs
