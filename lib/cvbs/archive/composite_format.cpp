#include "cvbs/archive/composite_format.hpp"

#include <fmt/core.h>

#include <cmath>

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
  const int words = format.standard->frame_samples;
  return {format,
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
    database_.run("PRAGMA user_version = 10");
    database_.run(
        "CREATE TABLE cvbs_file (cvbs_file_id INTEGER PRIMARY KEY, preset TEXT NOT NULL, sample_encoding_preset TEXT "
        "NOT NULL, "
        "signal_state_preset TEXT NOT NULL, signal_type TEXT NOT NULL, decoder TEXT NOT NULL, git_branch TEXT, "
        "git_commit TEXT, "
        "number_of_sequential_frames INTEGER, black_level INTEGER, has_nonstandard_values BOOLEAN, capture_notes "
        "TEXT)");
    database_.run("CREATE TABLE audio_channel_pair (channel_pair INTEGER PRIMARY KEY, description TEXT)");
    database_.run(
        "INSERT INTO cvbs_file (cvbs_file_id, preset, sample_encoding_preset, signal_state_preset, signal_type, "
        "decoder, black_level, capture_notes) "
        "VALUES (1, ?, 'CVBS_U10_4FSC', ?, ?, 'other', ?, 'Written by gst-cvbs')",
        {preset_name(*format.standard), on_standard_phases ? "STANDARD_TBC_LOCKED" : "STANDARD_TBC_UNLOCKED",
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
    database_.run("UPDATE cvbs_file SET number_of_sequential_frames = ?, has_nonstandard_values = ?, black_level = ?",
                  {++frames_, has_reserved_codes_ ? 1.0 : 0.0, black_level_of(frame.standard)});
  }
  void commit() override {}

 private:
  Database database_;
  Database dropouts_;
  int frame_samples_;
  double frames_ = 0;
  bool has_reserved_codes_ = false;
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
    default:
      throw SettingsError(
          fmt::format(".tbc and .composite files hold ntsc, ntsc-j, pal and pal-m, but not {}; write .mkv instead",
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
  throw InputError(fmt::format("the sidecar {} names the system \"{:.40}\", which is not NTSC, PAL or PAL_M",
                               sidecar.string(), name));
}

ArchiveLayout composite_layout(const StreamFormat& format) { return layout_of(format, {Word::s16, 1, 0}); }

std::unique_ptr<SidecarWriter> write_composite_sidecar(const ArchivePaths& paths, const StreamFormat& format,
                                                       const ArchiveOptions& options) {
  return std::make_unique<CompositeSidecar>(paths, format, options.remodulate);
}

ArchiveContents read_composite_sidecar(const ArchivePaths& paths, Signal signal) {
  if (!std::filesystem::exists(paths.database)) {
    return {examine(paths.samples.front(), {}, signal), {}};
  }
  check_sidecar_size(paths.database);
  Database::Record row;
  Database(paths.database, File::Mode::read)
      .run("SELECT * FROM cvbs_file LIMIT 1", {}, [&](const Database::Record& found) { row = found; });

  const std::string name = row.text("sample_encoding_preset");
  const Standard& named = preset_standard(row.text("preset"), true, paths.database);
  const std::optional<Encoding> encoding = encoding_named(name, named.scan);
  if (!encoding && !name.starts_with("RAW_S16_")) {
    throw InputError(fmt::format("the sidecar {} names the sample encoding \"{:.40}\", which is not known",
                                 paths.database.string(), name));
  }
  const std::string state = row.text("signal_state_preset");
  if (!encoding || !(state.starts_with("STANDARD_TBC_") || state.starts_with("STANDARD_STABLE_"))) {
    return {examine(paths.samples.front(), {.standard = named.id}, signal), {}};
  }

  const bool has_setup =
      row.number("black_level").value_or(HUGE_VAL) > encoding->word_of(InterfaceLevels::of(named.scan).blanking + 20);
  return {layout_of(StreamFormat::on_grid(preset_standard(row.text("preset"), has_setup, paths.database),
                                          Timing::locked, signal),
                    *encoding),
          read_dropouts(paths.dropouts, named.frame_samples),
          {},
          floor_int(std::clamp(row.number("number_of_sequential_frames").value_or(0), 0.0, 1e9))};
}

}  // namespace cvbs
