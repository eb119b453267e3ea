#pragma once

#include "cvbs/archive/archive.hpp"

struct sf_private_tag;

namespace cvbs {

/// The stereo sound beside an archive: ld-decode's bare 16-bit .pcm, or the CVBS File Format's 24-bit WAV. It can be
/// read after every write. Failures throw FileError.
class SoundFile {
 public:
  SoundFile(Path path, ArchiveKind kind);

  /// Interleaved. One channel goes to both sides, and any after the second are left out.
  void write(std::span<const float> sound, int channels);

 private:
  Path path_;
  std::unique_ptr<sf_private_tag, int (*)(sf_private_tag*)> file_;
};

}  // namespace cvbs
