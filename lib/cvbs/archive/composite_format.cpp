#include "cvbs/archive/composite_format.hpp"

#include <fmt/core.h>

#include <cmath>
#include <utility>

#include "cvbs/archive/database.hpp"
#include "cvbs/detect/detector.hpp"
#include "cvbs/detect/non_video.hpp"
#include "cvbs/dsp/shapes.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs {
namespace {

constexpr float chroma_zero = 512;

/// word = (10-bit code − zero) × factor.
struct Encoding {
  Word word;
  float factor;
  float zero;

  [[nodiscard]] float word_of(float code) const { return (code - zero) * factor; }
};

std::optional<Encoding> encoding_named(const std::string& name, const Scan& scan) {
  if (name == "CVBS_U10_4FSC") {
    return Encoding{Word::s16, 1, 0};
  }
  if (name == "CVBS_U16_4FSC") {
    return Encoding{Word::u16, 64, 0};
  }
  if (name == "CVBS_TPG21_4FSC") {
    return Encoding{Word::s16, 64, 508};
  }
  if (name == "CVBS_S16_4FSC" || name == "CVBS_S16_FSC") {
    return Encoding{Word::s16, 32, InterfaceLevels::of(scan).blanking};
  }
  return std::nullopt;
}

ArchiveLayout layout_of(const StreamFormat& format, const Encoding& encoding) {
  const InterfaceLevels levels = InterfaceLevels::of(format.scan());
  // SECAM is stored on PAL's grid, which has four more samples in a frame than its own.
  const bool is_secam = format.standard->id == StandardId::secam;
  const Standard& grid = is_secam ? standard_for(StandardId::pal) : *format.standard;
  const int words = grid.frame_samples;
  return {
      is_secam ? StreamFormat{.standard = format.standard, .rate = grid.grid_rate(), .signal = format.signal} : format,
      encoding.word,
      encoding.word_of(levels.blanking),
      encoding.word_of(levels.white),
      encoding.word_of(chroma_zero),
      words,
      words};
}

/// For samples at any rate and level, which are read as a capture is.
ArchiveLayout examine(const Path& samples, Hints given, Signal signal) {
  std::vector<std::uint8_t> store(8 << 20);
  const Bytes bytes = File(samples, File::Mode::read).read(0, store);
  given.polarity = Polarity::normal;
  given.offset = 0;
  given.channels = 1;
  const std::optional<Identity> found = Detector().decide(bytes, {given});
  if (found && !found->refusal.empty()) {
    throw InputError(found->refusal);
  }
  if (!found || (found->layout.format != SampleFormat::u16le && found->layout.format != SampleFormat::s16le)) {
    throw InputError(samples.string() + ": " + describe_non_video(bytes));
  }
  StreamFormat format = found->stream_format();
  format.signal = signal;
  const auto words = static_cast<int>(std::lround(format.line_samples() * format.scan().lines));
  return {.format = format,
          .word = found->layout.format == SampleFormat::u16le ? Word::u16 : Word::s16,
          .stored_frame = words,
          .signal_words = words};
}

/// Null where it is the preset's own.
Database::Value black_level_of(const Standard& standard) {
  return standard.id == StandardId::ntsc_j ? Database::Value(double{InterfaceLevels::of(standard.scan).blanking})
                                           : Database::Value();
}

class CompositeSidecar : public SidecarWriter {
 public:
  CompositeSidecar(const ArchivePaths& paths, const StreamFormat& format, bool on_standard_phases)
      : database_(paths.database, File::Mode::replace),
        dropouts_(paths.dropouts, File::Mode::replace),
        frame_samples_(format.standard->frame_samples) {
    dropouts_.run("PRAGMA user_version = 5");
    dropouts_.run(
        "CREATE TABLE dropout_run (cvbs_file_id INTEGER NOT NULL, frame_id INTEGER NOT NULL, sample_start INTEGER NOT "
        "NULL, sample_count INTEGER NOT NULL, severity INTEGER NOT NULL, PRIMARY KEY (cvbs_file_id, frame_id, "
        "sample_start))");
    // Version 12 only adds SECAM, and older readers refuse it.
    const bool is_secam = format.standard->id == StandardId::secam;
    database_.run(is_secam ? "PRAGMA user_version = 12" : "PRAGMA user_version = 11");
    database_.run(
        "CREATE TABLE cvbs_file (cvbs_file_id INTEGER PRIMARY KEY, preset TEXT NOT NULL, sample_encoding_preset TEXT "
        "NOT NULL, "
        "signal_state_preset TEXT NOT NULL, sequence_continuous BOOLEAN, signal_type TEXT NOT NULL, decoder TEXT NOT "
        "NULL, git_branch TEXT, "
        "git_commit TEXT, "
        "number_of_sequential_frames INTEGER, black_level INTEGER, has_nonstandard_values BOOLEAN, capture_notes "
        "TEXT)");
    database_.run("CREATE TABLE audio_channel_pair (channel_pair INTEGER PRIMARY KEY, description TEXT)");
    database_.run(
        "INSERT INTO cvbs_file (cvbs_file_id, preset, sample_encoding_preset, signal_state_preset, signal_type, "
        "decoder, black_level, capture_notes) "
        "VALUES (1, ?, 'CVBS_U10_4FSC', ?, ?, 'other', ?, 'Written by gst-cvbs')",
        {preset_name(*format.standard),
         on_standard_phases && !is_secam ? "STANDARD_STABLE_LOCKED" : "STANDARD_STABLE_UNLOCKED",
         format.signal == Signal::y_c ? "yc" : "composite", black_level_of(*format.standard)});
  }

  void add(const Frame& frame) override {
    dropouts_.run("BEGIN");
    for (const DamagedSpan& span : frame.metadata.damage) {
      const double first = std::max(span.first, 0);
      const double end = std::min(span.first + span.count, frame_samples_);
      if (end > first) {
        dropouts_.run("INSERT OR IGNORE INTO dropout_run VALUES (1, ?, ?, ?, 100)", {frames_, first, end - first});
      }
    }
    dropouts_.run("COMMIT");
    // PAL's sync tip is the lowest legal code, so keeping the reserved ones out would clip its noise.
    has_reserved_codes_ = has_reserved_codes_ || frame.has_reserved_codes;
    database_.run(
        "UPDATE cvbs_file SET number_of_sequential_frames = ?, has_nonstandard_values = ?, black_level = ?, "
        "sequence_continuous = ?",
        {++frames_, has_reserved_codes_ ? 1.0 : 0.0, black_level_of(frame.standard), frame.is_continuous ? 1.0 : 0.0});
    if (frame.sound_samples > 0 && !std::exchange(has_sound_, true)) {
      database_.run("INSERT INTO audio_channel_pair VALUES (0, NULL)");
    }
  }
  void commit() override {}

 private:
  Database database_;
  Database dropouts_;
  int frame_samples_;
  double frames_ = 0;
  bool has_reserved_codes_ = false;
  bool has_sound_ = false;
};

std::vector<StoredDamage> read_dropouts(const Path& path, int frame_words) {
  std::vector<StoredDamage> damage;
  if (!std::filesystem::exists(path)) {
    return damage;
  }
  check_sidecar_size(path);
  Database database(path, File::Mode::read);
  // An earlier version of this sidecar marks only whole frames, which cannot be concealed.
  if (!database.has_table("dropout_run")) {
    return damage;
  }
  database.run("SELECT frame_id, sample_start, sample_count FROM dropout_run", {}, [&](const Database::Record& row) {
    const double frame = row.number("frame_id").value_or(-1);
    const double first = row.number("sample_start").value_or(-1);
    const double count = std::min(row.number("sample_count").value_or(0), frame_words - first);
    if (frame >= 0 && frame < 1e9 && first >= 0 && count >= 1) {
      damage.push_back({floor_int(frame) * frame_words + floor_int(first), static_cast<int>(count)});
    }
  });
  std::ranges::sort(damage, {}, &StoredDamage::first);
  return damage;
}

}  // namespace

std::string preset_name(const Standard& standard) {
  switch (standard.id) {
    case StandardId::ntsc:
    case StandardId::ntsc_j: return "NTSC";
    case StandardId::pal: return "PAL";
    case StandardId::pal_m: return "PAL_M";
    case StandardId::secam: return "SECAM";
    default:
      throw SettingsError(
          fmt::format(".tbc and .cvbs files hold ntsc, ntsc-j, pal, pal-m and secam, but not {}; write .mkv instead",
                      standard.name()));
  }
}

const Standard& preset_standard(const std::string& name, bool has_setup, const Path& sidecar) {
  if (name == "NTSC") {
    return standard_for(has_setup ? StandardId::ntsc : StandardId::ntsc_j);
  }
  if (name == "PAL") {
    return standard_for(StandardId::pal);
  }
  if (name == "PAL_M" || name == "PAL-M") {
    return standard_for(StandardId::pal_m);
  }
  if (name == "SECAM") {
    return standard_for(StandardId::secam);
  }
  throw InputError(fmt::format("the sidecar {} names the system \"{:.40}\", which is not NTSC, PAL, PAL_M or SECAM",
                               sidecar.string(), name));
}

ArchiveLayout composite_layout(const StreamFormat& format) { return layout_of(format, {Word::s16, 1, 0}); }

std::unique_ptr<SidecarWriter> write_composite_sidecar(const ArchivePaths& paths, const StreamFormat& format,
                                                       bool on_standard_phases) {
  return std::make_unique<CompositeSidecar>(paths, format, on_standard_phases);
}

ArchiveContents read_composite_sidecar(const ArchivePaths& paths, Signal signal) {
  if (!std::filesystem::exists(paths.database)) {
    return {examine(paths.samples.front(), {}, signal), {}};
  }
  check_sidecar_size(paths.database);
  Database::Record row;
  Database database(paths.database, File::Mode::read);
  database.run("SELECT * FROM cvbs_file LIMIT 1", {}, [&](const Database::Record& found) { row = found; });
  ArchiveContents contents;
  if (database.has_table("audio_channel_pair")) {
    database.run("SELECT * FROM audio_channel_pair WHERE channel_pair = 0", {}, [&](const Database::Record& /*row*/) {
      contents.sound_rate_hz = archive_sound_rate_hz(ArchiveKind::cvbs);
    });
  }

  const std::string name = row.text("sample_encoding_preset");
  const Standard& named = preset_standard(row.text("preset"), true, paths.database);
  const std::optional<Encoding> encoding = encoding_named(name, named.scan);
  if (!encoding && !name.starts_with("RAW_S16_")) {
    throw InputError(fmt::format("the sidecar {} names the sample encoding \"{:.40}\", which is not known",
                                 paths.database.string(), name));
  }
  const std::string state = row.text("signal_state_preset");
  if (!encoding || !(state.starts_with("STANDARD_TBC_") || state.starts_with("STANDARD_STABLE_"))) {
    contents.layout = examine(paths.samples.front(), {.standard = named.id}, signal);
    return contents;
  }

  const bool has_setup =
      row.number("black_level").value_or(HUGE_VAL) > encoding->word_of(InterfaceLevels::of(named.scan).blanking + 20);
  const Standard& standard = preset_standard(row.text("preset"), has_setup, paths.database);
  contents.layout = layout_of(StreamFormat::on_grid(standard, Timing::locked, signal), *encoding);
  contents.damage = read_dropouts(paths.dropouts, contents.layout.stored_frame);
  contents.promised_frames = floor_int(std::clamp(row.number("number_of_sequential_frames").value_or(0), 0.0, 1e9));
  return contents;
}

}  // namespace cvbs
