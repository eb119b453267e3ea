// Reads and writes NAME.tbc.json and NAME.tbc.db, a field at a time so that memory stays flat.
#include <fmt/core.h>

#include <fstream>
#include <nlohmann/json.hpp>

#include "cvbs/capture/database.hpp"
#include "cvbs/capture/tbc_format.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs {
namespace {

using nlohmann::json;

/// Columns, for 0H where tbc_delay() puts it.
struct Windows {
  double burst_start, burst_end, active_start, active_end;

  static Windows of(const Standard& standard) {
    if (standard.id == StandardId::pal) {
      return {109, 149, 200, 1122};
    }
    return standard.id == StandardId::pal_m ? Windows{78, 120, 134, 894} : Windows{74, 110, 134, 894};
  }
};

struct Dropout {
  double field, row, start, end;  ///< Fields count from 0, and rows from 1.
};

class TbcSidecars : public SidecarWriter {
 public:
  TbcSidecars(const ArchivePaths& paths, const Standard& standard)
      : standard_(standard),
        parameters_(TbcParameters::of(standard)),
        windows_(Windows::of(standard)),
        json_(paths.json, File::Mode::replace),
        database_(paths.database, File::Mode::replace) {
    create_tables();
    append("{\"fields\":[");
  }

  void add(const Frame& frame) override {
    std::string text;
    database_.run("BEGIN");
    for (const int field : {0, 1}) {
      text += fields_ > 0 ? ",\n" : "\n";
      text += add_field(frame, field).dump();
    }
    database_.run("UPDATE capture SET number_of_sequential_fields = ?", {static_cast<double>(fields_)});
    database_.run("COMMIT");
    append(text);
  }

  void close() override { json_.close(); }

 private:
  void create_tables() {
    database_.run("PRAGMA user_version = 1");
    database_.run(
        "CREATE TABLE capture (capture_id INTEGER PRIMARY KEY, system TEXT NOT NULL, decoder TEXT NOT NULL, git_branch "
        "TEXT, git_commit TEXT, "
        "video_sample_rate REAL, active_video_start INTEGER, active_video_end INTEGER, field_width INTEGER, "
        "field_height INTEGER, "
        "number_of_sequential_fields INTEGER, colour_burst_start INTEGER, colour_burst_end INTEGER, is_mapped INTEGER, "
        "is_subcarrier_locked INTEGER, "
        "is_widescreen INTEGER, white_16b_ire INTEGER, black_16b_ire INTEGER, blanking_16b_ire INTEGER, capture_notes "
        "TEXT)");
    database_.run(
        "CREATE TABLE field_record (capture_id INTEGER NOT NULL, field_id INTEGER NOT NULL, audio_samples INTEGER, "
        "decode_faults INTEGER, "
        "disk_loc REAL, efm_t_values INTEGER, field_phase_id INTEGER, file_loc INTEGER, is_first_field INTEGER, "
        "median_burst_ire REAL, pad INTEGER, "
        "sync_conf INTEGER, ntsc_is_fm_code_data_valid INTEGER, ntsc_fm_code_data INTEGER, ntsc_field_flag INTEGER, "
        "ntsc_is_video_id_data_valid INTEGER, ntsc_video_id_data INTEGER, ntsc_white_flag INTEGER, PRIMARY KEY "
        "(capture_id, field_id))");
    database_.run(
        "CREATE TABLE drop_outs (capture_id INTEGER NOT NULL, field_id INTEGER NOT NULL, field_line INTEGER NOT NULL, "
        "startx INTEGER NOT NULL, endx INTEGER NOT NULL)");
    // The other tools' schema allows only their own two names for the decoder.
    database_.run(
        "INSERT INTO capture VALUES (1, ?, 'vhs-decode', '', '', ?, ?, ?, ?, ?, 0, ?, ?, 0, ?, 0, ?, ?, ?, 'Written by "
        "gst-cvbs')",
        {parameters_.system, standard_.grid_rate().value(), windows_.active_start, windows_.active_end,
         static_cast<double>(parameters_.width), static_cast<double>(parameters_.height), windows_.burst_start,
         windows_.burst_end, parameters_.subcarrier_locked ? 1.0 : 0.0, parameters_.white_code, parameters_.black_code,
         64.0 * InterfaceLevels::of(standard_.scan).blanking});
  }

  json add_field(const Frame& frame, int field) {
    const auto lines =
        std::span(frame.notes.lines).subspan(std::size_t{1} * field * parameters_.height, parameters_.height - field);
    const auto found = std::ranges::count_if(lines, [](const LineNote& note) { return note.is(LineNote::sync_found); });
    const auto confidence = static_cast<int>(100 * found / std::ssize(lines));
    const double burst_ire = std::round(1e4 * lines[lines.size() / 2].burst_amplitude) / 100;
    const int phase_id = 2 * frame.colour_frame + field + 1;
    const auto id = static_cast<double>(fields_++);
    database_.run(
        "INSERT INTO field_record (capture_id, field_id, is_first_field, field_phase_id, sync_conf, median_burst_ire, "
        "pad) VALUES (1, ?, ?, ?, ?, ?, 0)",
        {id, 1.0 - field, static_cast<double>(phase_id), static_cast<double>(confidence), burst_ire});
    json record{{"seqNo", fields_},
                {"isFirstField", field == 0},
                {"fieldPhaseID", phase_id},
                {"syncConf", confidence},
                {"medianBurstIRE", burst_ire}};

    const int width = parameters_.width;
    for (const DamagedSpan& span : frame.notes.damage) {
      const int first = std::max(span.first + frame.delay, 0);
      const int row = first / width - field * parameters_.height + 1;
      if (row < 1 || row > parameters_.height) {
        continue;
      }
      const int end = std::min(first % width + span.count, width);
      record["dropOuts"]["fieldLine"].push_back(row);
      record["dropOuts"]["startx"].push_back(first % width);
      record["dropOuts"]["endx"].push_back(end);
      database_.run("INSERT INTO drop_outs VALUES (1, ?, ?, ?, ?)",
                    {id, static_cast<double>(row), static_cast<double>(first % width), static_cast<double>(end)});
    }
    return record;
  }

  /// Each addition overwrites the last one's closing text with its own, which is never shorter.
  void append(const std::string& text) {
    const auto whole = [](double value) { return static_cast<int>(value); };
    const json video{{"system", standard_.id == StandardId::pal_m ? "PAL-M" : parameters_.system},
                     {"numberOfSequentialFields", fields_},
                     {"fieldWidth", parameters_.width},
                     {"fieldHeight", parameters_.height},
                     {"activeVideoStart", whole(windows_.active_start)},
                     {"activeVideoEnd", whole(windows_.active_end)},
                     {"colourBurstStart", whole(windows_.burst_start)},
                     {"colourBurstEnd", whole(windows_.burst_end)},
                     {"black16bIre", whole(parameters_.black_code)},
                     {"white16bIre", whole(parameters_.white_code)},
                     {"sampleRate", standard_.grid_rate().value()},
                     {"isSubcarrierLocked", parameters_.subcarrier_locked},
                     {"isWidescreen", false},
                     {"isMapped", false}};
    json_.write(json_size_, text + "],\n\"videoParameters\":" + video.dump() + "}\n");
    json_size_ += std::ssize(text);
  }

  const Standard& standard_;
  TbcParameters parameters_;
  Windows windows_;
  File json_;
  Database database_;
  std::int64_t json_size_ = 0;
  std::int64_t fields_ = 0;
};

struct Sidecar {
  TbcParameters parameters;
  bool starts_with_second_field = false;
  std::vector<Dropout> dropouts;
};

int size_from(double value) { return value >= 0 && value < 1e6 ? static_cast<int>(value) : 0; }

Sidecar read_database(const Path& path) {
  Sidecar sidecar;
  Database database(path, File::Mode::read);
  database.run("SELECT * FROM capture LIMIT 1", {}, [&](const Database::Record& row) {
    sidecar.parameters = {row.text("system"),
                          size_from(row.number("field_width").value_or(0)),
                          size_from(row.number("field_height").value_or(0)),
                          row.number("black_16b_ire").value_or(-1),
                          row.number("white_16b_ire").value_or(-1),
                          row.number("is_subcarrier_locked").value_or(0) != 0};
  });
  database.run("SELECT is_first_field FROM field_record WHERE field_id = 0", {}, [&](const Database::Record& row) {
    sidecar.starts_with_second_field = row.number("is_first_field") == 0;
  });
  if (database.has_table("drop_outs")) {
    database.run("SELECT field_id, field_line, startx, endx FROM drop_outs", {}, [&](const Database::Record& row) {
      sidecar.dropouts.push_back({row.number("field_id").value_or(-1), row.number("field_line").value_or(0),
                                  row.number("startx").value_or(0), row.number("endx").value_or(0)});
    });
  }
  return sidecar;
}

void take_field(const json& field, double id, Sidecar& sidecar) {
  if (id == 0) {
    sidecar.starts_with_second_field = !field.value("isFirstField", true);
  }
  const auto dropouts = field.find("dropOuts");
  if (dropouts == field.end() || !dropouts->contains("fieldLine")) {
    return;
  }
  for (std::size_t i = 0; i < dropouts->at("fieldLine").size(); ++i) {
    sidecar.dropouts.push_back({id, dropouts->at("fieldLine").at(i).get<double>(),
                                dropouts->at("startx").at(i).get<double>(), dropouts->at("endx").at(i).get<double>()});
  }
}

Sidecar read_json(const Path& path) {
  Sidecar sidecar;
  bool in_fields = false;
  double fields = 0;
  const json::parser_callback_t keep = [&](int depth, json::parse_event_t event, json& parsed) {
    constexpr int deepest = 32;
    if (depth > deepest) {
      throw InputError(fmt::format("the sidecar {} is nested too deeply", path.string()));
    }
    if (depth == 1 && event == json::parse_event_t::key) {
      in_fields = parsed == "fields";
    }
    if (!in_fields || depth != 2 || event != json::parse_event_t::object_end) {
      return true;
    }
    take_field(parsed, fields++, sidecar);
    return false;
  };
  try {
    const json video = json::parse(std::ifstream(path, std::ios::binary), keep).at("videoParameters");
    sidecar.parameters = {video.value("system", video.value("isSourcePal", false) ? "PAL" : "NTSC"),
                          size_from(video.at("fieldWidth").get<double>()),
                          size_from(video.at("fieldHeight").get<double>()),
                          video.at("black16bIre").get<double>(),
                          video.at("white16bIre").get<double>(),
                          video.value("isSubcarrierLocked", false)};
  } catch (const json::exception& error) {
    const std::string_view what = error.what();
    throw InputError(
        fmt::format("the sidecar {} is damaged: {:.200}", path.string(), what.substr(what.find("] ") + 2)));
  }
  return sidecar;
}

}  // namespace

std::unique_ptr<SidecarWriter> write_tbc_sidecars(const ArchivePaths& paths, const Standard& standard) {
  return std::make_unique<TbcSidecars>(paths, standard);
}

ArchiveContents read_tbc_sidecars(const ArchivePaths& paths, Signal signal) {
  const bool has_database = std::filesystem::exists(paths.database);
  const Path& path = has_database ? paths.database : paths.json;
  if (!std::filesystem::exists(path)) {
    throw InputError(fmt::format("a .tbc cannot be read without its sidecar, {} or {}", paths.json.string(),
                                 paths.database.string()));
  }
  check_sidecar_size(path);
  const Sidecar sidecar = has_database ? read_database(path) : read_json(path);
  const TbcParameters& parameters = sidecar.parameters;
  ArchiveContents contents{tbc_layout(parameters, signal, path), {}};
  const int skipped = sidecar.starts_with_second_field ? 1 : 0;
  contents.layout.first_word = std::int64_t{skipped} * parameters.width * parameters.height;
  for (const Dropout& dropout : sidecar.dropouts) {
    const bool inside = dropout.field >= skipped && dropout.field < 1e9 && dropout.row >= 1 &&
                        dropout.row <= parameters.height && dropout.start >= 0 && dropout.start < dropout.end &&
                        dropout.end <= parameters.width;
    if (!inside) {
      continue;
    }
    const auto field = static_cast<std::int64_t>(dropout.field) - skipped;
    const std::int64_t row = field % 2 * parameters.height + static_cast<int>(dropout.row) - 1;
    contents.damage.push_back(
        {field / 2 * contents.layout.signal_words + row * parameters.width + static_cast<int>(dropout.start),
         static_cast<int>(dropout.end - dropout.start)});
  }
  std::ranges::sort(contents.damage, {}, &StoredDamage::first);
  return contents;
}

}  // namespace cvbs
