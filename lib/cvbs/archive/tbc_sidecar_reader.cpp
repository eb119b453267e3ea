// Reads NAME.tbc.db or NAME.tbc.json.
#include <fmt/core.h>

#include "cvbs/archive/database.hpp"
#include "cvbs/archive/json_leaves.hpp"
#include "cvbs/archive/tbc_format.hpp"
#include "cvbs/dsp/shapes.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs {
namespace {

using nlohmann::json;

struct Dropout {
  double field, row, start, end;  ///< Fields count from 0, and rows from 1.
};

struct Sidecar {
  TbcParameters parameters;
  bool starts_with_second_field = false;
  std::vector<Dropout> dropouts;
  std::vector<double> padded_fields;
  double fields = 0;
  bool widescreen = false;
  double sound_rate_hz = 0;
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
                          row.number("is_subcarrier_locked").value_or(0) != 0,
                          row.text("capture_notes") != "Written by gst-cvbs"};
    sidecar.fields = row.number("number_of_sequential_fields").value_or(0);
    sidecar.widescreen = row.number("is_widescreen").value_or(0) != 0;
  });
  if (database.has_table("pcm_audio_parameters")) {
    database.run("SELECT * FROM pcm_audio_parameters LIMIT 1", {},
                 [&](const Database::Record& row) { sidecar.sound_rate_hz = row.number("sample_rate").value_or(0); });
  }
  database.run("SELECT field_id FROM field_record WHERE pad", {}, [&](const Database::Record& row) {
    sidecar.padded_fields.push_back(row.number("field_id").value_or(-1));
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

void take_parameter(const std::string& group, const std::string& name, const json& value, json& video,
                    Sidecar& sidecar) {
  constexpr std::size_t most_parameters = 1000;
  if (group == "videoParameters" && video.size() < most_parameters) {
    video[name] = value;
  }
  if (group == "pcmAudioParameters" && name == "sampleRate" && value.is_number()) {
    sidecar.sound_rate_hz = value.get<double>();
  }
}

/// Each throws InputError, which names the sidecar, for a value of another type.
struct TypedValues {
  [[nodiscard]] json checked(const json& value, json::value_t type, const std::string& name) const {
    if (type == json::value_t::number_float ? !value.is_number() : value.type() != type) {
      const char* wanted = type == json::value_t::boolean  ? "true or false"
                           : type == json::value_t::string ? "text"
                                                           : "a number";
      throw InputError(fmt::format("the sidecar {} is damaged: {} {} {}", path.string(), name,
                                   value.is_null() ? "is missing, and must be" : "must be", wanted));
    }
    return value;
  }
  [[nodiscard]] double number(const json& value, const std::string& name) const {
    return checked(value, json::value_t::number_float, name).get<double>();
  }
  [[nodiscard]] bool flag(const json& value, const std::string& name) const {
    return !value.is_null() && checked(value, json::value_t::boolean, name).get<bool>();
  }

  const Path& path;
};

Sidecar read_json(const Path& path) {
  Sidecar sidecar;
  json video = json::object();
  std::int64_t field = -1;
  std::size_t field_start = 0;  // In the dropouts.
  const TypedValues typed{path};
  const auto take = [&](std::span<const JsonStep> way, const json& value) {
    if (way.size() == 2) {
      take_parameter(way[0].key, way[1].key, value, video, sidecar);
    }
    if (way.size() < 3 || way[0].key != "fields") {
      return;
    }
    if (way[1].index == 0 && way[2].key == "isFirstField") {
      sidecar.starts_with_second_field = !typed.flag(value, way[2].key);
    }
    sidecar.fields = static_cast<double>(way[1].index + 1);
    if (way[2].key == "pad" && value == true) {
      sidecar.padded_fields.push_back(sidecar.fields - 1);
    }
    const std::array columns{std::pair{"fieldLine", &Dropout::row}, std::pair{"startx", &Dropout::start},
                             std::pair{"endx", &Dropout::end}};
    if (way.size() != 5 || way[2].key != "dropOuts" || way[4].index < 0) {
      return;
    }
    const auto* column = std::ranges::find_if(columns, [&](const auto& named) { return way[3].key == named.first; });
    if (column != columns.end()) {
      field_start = std::exchange(field, way[1].index) == way[1].index ? field_start : sidecar.dropouts.size();
      const std::size_t place = field_start + way[4].index;
      sidecar.dropouts.resize(std::max(sidecar.dropouts.size(), place + 1), {static_cast<double>(field), 0, 0, 0});
      sidecar.dropouts[place].*column->second = typed.number(value, way[3].key);
    }
  };
  read_json_leaves(path, take);
  const auto video_number = [&](const char* name) { return typed.number(video[name], name); };
  const auto video_flag = [&](const char* name) { return typed.flag(video[name], name); };
  const json system = video.value("system", json(video_flag("isSourcePal") ? "PAL" : "NTSC"));
  sidecar.parameters = {typed.checked(system, json::value_t::string, "system").get<std::string>(),
                        size_from(video_number("fieldWidth")),
                        size_from(video_number("fieldHeight")),
                        video_number("black16bIre"),
                        video_number("white16bIre"),
                        video_flag("isSubcarrierLocked"),
                        video.contains("gitCommit") || video.contains("tapeFormat")};
  sidecar.widescreen = video_flag("isWidescreen");
  return sidecar;
}

}  // namespace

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
  contents.promised_frames = floor_int(std::clamp(sidecar.fields - skipped, 0.0, 1e9) / 2);
  contents.widescreen = sidecar.widescreen;
  contents.sound_rate_hz = sidecar.sound_rate_hz;
  for (const double field : sidecar.padded_fields) {
    if (field >= skipped && field < 1e9) {
      contents.padded_fields.push_back(floor_int(field) - skipped);
    }
  }
  std::ranges::sort(contents.padded_fields);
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
