// What .tbc and .cvbs files have in common: frames of 16-bit words, and sidecars that describe them.
#pragma once

#include <vector>

#include "cvbs/capture/file.hpp"
#include "cvbs/data/frame_data.hpp"
#include "cvbs/dsp/code_kernels.hpp"
#include "cvbs/dsp/interpolator.hpp"
#include "cvbs/standard/format.hpp"
#include "cvbs/standard/line_metadata.hpp"

namespace cvbs {

enum class ArchiveKind { tbc, cvbs };

/// In lower case, and before any ".part".
std::string lower_extension(const Path& path);

/// With "-2", or the like, before its extension.
std::string numbered_path(const std::string& path, int number, int digits = 1);

std::optional<ArchiveKind> archive_kind(const Path& path);
/// Whether the name is that of one file of a Y/C pair.
bool names_pair(const Path& path);
/// Whether a file that is there is an archive. People also give the name .cvbs to FLAC, and to bare captures.
bool is_archive(const Path& path);

/// Where a link leads, unless the link itself has an archive's name and a sidecar beside it.
Path archive_behind(const Path& path);

/// The files of an archive. If `path` ends in ".part", so do they all.
struct ArchivePaths {
  std::vector<Path> samples;  ///< One for each channel.
  Path database;
  Path json;      ///< Only for .tbc.
  Path dropouts;  ///< Only for .cvbs.
  Path sound;     ///< It is not among all().

  static ArchivePaths of(const Path& path, Signal signal);
  [[nodiscard]] std::vector<Path> all() const;
};

/// The 10-bit codes of SMPTE 244M and EBU 3280.
struct InterfaceLevels {
  float blanking;
  float white;

  static InterfaceLevels of(const Scan& scan) {
    return scan.lines == 525 ? InterfaceLevels{240, 800} : InterfaceLevels{256, 844};
  }
};

/// How the samples lie in a file.
struct ArchiveLayout {
  StreamFormat format;  ///< Its timing is free where the samples still have to be locked.
  Word word = Word::u16;
  float blanking_code = 0;
  float white_code = 0;  ///< 0 where the levels are not calibrated.
  float chroma_zero_code = 0;
  int stored_frame = 0;  ///< Words, filler included.
  int signal_words = 0;  ///< Of those, the ones before the filler.
  std::int64_t first_word = 0;
  bool chroma_controlled = false;  ///< See LineRecord::chroma_controlled.

  [[nodiscard]] Levels to_codes(int channel) const {
    return {white_code - blanking_code, channel == 0 ? blanking_code : chroma_zero_code};
  }
};

/// Damage in an archive, counted in the signal's words from its first frame.
struct StoredDamage {
  std::int64_t first;
  int count;
};

struct ArchiveContents {
  ArchiveLayout layout;
  std::vector<StoredDamage> damage;
  std::vector<std::int64_t> padded_fields;  ///< In order, counted from the first frame's first. They hold no signal.
  std::int64_t promised_frames = 0;
  bool widescreen = false;
  double sound_rate_hz = 0;  ///< Of the sound that goes with it; 0 where the sidecar lists none.
  Path sound;
};

/// Each format has one rate for the sound beside it.
constexpr int archive_sound_rate_hz(ArchiveKind kind) { return kind == ArchiveKind::tbc ? 44100 : 48000; }

/// Keeps an archive's sidecars valid after every frame, so that a killed run can still be read.
class SidecarWriter {
 public:
  struct Frame {
    int colour_frame;
    const LineMetadata& metadata;
    const FrameData& data;
    Positions words;          ///< Where the stored words lie among the frame's samples.
    bool has_reserved_codes;  ///< Some are outside 4 to 1019.
    /// A sidecar has one black level, so this is the standard of most frames so far: NTSC-J for NTSC with no set-up.
    const Standard& standard;
    bool is_wide;        ///< Likewise.
    bool is_continuous;  ///< No frame so far has been torn, or out of the colour sequence.
    int sound_samples;   ///< 0 where there is no sound.
  };

  virtual ~SidecarWriter() = default;
  virtual void add(const Frame& frame) = 0;
  /// See File::commit().
  virtual void commit() = 0;
};

inline constexpr std::int64_t largest_sidecar_bytes = std::int64_t{1} << 30;

/// Throws InputError for a sidecar past that limit.
void check_sidecar_size(const Path& path);

}  // namespace cvbs
