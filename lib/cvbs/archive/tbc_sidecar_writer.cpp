// Writes NAME.tbc.json and NAME.tbc.db, a field at a time so that memory stays flat.
#include <fmt/core.h>

#include <nlohmann/json.hpp>
#include <utility>

#include "cvbs/archive/database.hpp"
#include "cvbs/archive/tbc_format.hpp"
#include "cvbs/dsp/shapes.hpp"

namespace cvbs {
namespace {

using nlohmann::json;

constexpr int sound_rate_hz = archive_sound_rate_hz(ArchiveKind::tbc);

/// Columns, for 0H where tbc_words() puts it.
struct Windows {
  double burst_start, burst_end, active_start, active_end;

  static Windows of(const Standard& standard) {
    if (standard.id == StandardId::pal) {
      return {98, 138, 185, 1107};
    }
    return standard.id == StandardId::pal_m ? Windows{78, 120, 134, 894} : Windows{74, 110, 134, 894};
  }
};

class TbcSidecars : public SidecarWriter {
 public:
  TbcSidecars(const ArchivePaths& paths, const Standard& standard)
      : standard_(standard),
        parameters_(TbcParameters::of(standard)),
        windows_(Windows::of(standard)),
        json_(paths.json, File::Mode::replace),
        database_(paths.database, File::Mode::replace) {
    database_.run("BEGIN");
    create_tables();
    database_.run("COMMIT");
    append("{\"fields\":[");
  }

  void add(const Frame& frame) override {
    std::string text;
    database_.run("BEGIN");
    for (const int field : {0, 1}) {
      text += fields_ > 0 ? ",\n" : "\n";
      text += add_field(frame, field).dump();
    }
    parameters_.black_code = TbcParameters::of(frame.standard).black_code;
    widescreen_ = frame.is_wide;
    database_.run("UPDATE capture SET number_of_sequential_fields = ?, black_16b_ire = ?, is_widescreen = ?",
                  {static_cast<double>(fields_), parameters_.black_code, widescreen_ ? 1.0 : 0.0});
    if (frame.sound_samples > 0 && !std::exchange(has_sound_, true)) {
      database_.run("INSERT INTO pcm_audio_parameters VALUES (1, 16, 1, 1, ?)", {1.0 * sound_rate_hz});
    }
    database_.run("COMMIT");
    append(text);
  }

  void commit() override { json_.commit(); }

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
    // ld-process-vbi stores its results in these, and does not make them.
    for (const auto& [table, columns] :
         {std::pair{"vits_metrics", "b_psnr REAL, w_snr REAL"},
          {"vbi", "vbi0 INTEGER NOT NULL, vbi1 INTEGER NOT NULL, vbi2 INTEGER NOT NULL"},
          {"vitc",
           "vitc0 INTEGER NOT NULL, vitc1 INTEGER NOT NULL, vitc2 INTEGER NOT NULL, vitc3 INTEGER NOT NULL, vitc4 "
           "INTEGER NOT NULL, vitc5 INTEGER NOT NULL, vitc6 INTEGER NOT NULL, vitc7 INTEGER NOT NULL"},
          {"closed_caption", "data0 INTEGER, data1 INTEGER"}}) {
      database_.run(fmt::format("CREATE TABLE {} (capture_id INTEGER NOT NULL, field_id INTEGER NOT NULL, {}, PRIMARY "
                                "KEY (capture_id, field_id))",
                                table, columns)
                        .c_str());
    }
    database_.run(
        "CREATE TABLE pcm_audio_parameters (capture_id INTEGER PRIMARY KEY, bits INTEGER, is_signed INTEGER, "
        "is_little_endian INTEGER, sample_rate REAL)");
    // The other tools' schema allows only their own two names for the decoder.
    database_.run(
        "INSERT INTO capture VALUES (1, ?, 'vhs-decode', '', '', ?, ?, ?, ?, ?, 0, ?, ?, 0, 0, ?, ?, ?, ?, 'Written by "
        "gst-cvbs')",
        {parameters_.system, standard_.grid_rate().value(), windows_.active_start, windows_.active_end,
         static_cast<double>(parameters_.width), static_cast<double>(parameters_.height), windows_.burst_start,
         windows_.burst_end, widescreen_ ? 1.0 : 0.0, parameters_.white_code, parameters_.black_code,
         64.0 * InterfaceLevels::of(standard_.scan).blanking});
  }

  json add_field(const Frame& frame, int field) {
    const auto lines = std::span(frame.metadata.lines)
                           .subspan(std::size_t{1} * field * parameters_.height, parameters_.height - field);
    const auto found =
        std::ranges::count_if(lines, [](const LineRecord& record) { return record.is(LineRecord::sync_found); });
    const auto confidence = static_cast<int>(100 * found / std::ssize(lines));
    const double burst_ire = std::round(1e4 * lines[lines.size() / 2].burst_amplitude) / 100;
    const int phase_id = 2 * frame.colour_frame + field + 1;
    const bool is_padding = !frame.metadata.has_signal();
    const int sound_samples = (frame.sound_samples + field) / 2;
    const auto id = static_cast<double>(fields_++);
    database_.run(
        "INSERT INTO field_record (capture_id, field_id, is_first_field, field_phase_id, sync_conf, median_burst_ire, "
        "pad, audio_samples) VALUES (1, ?, ?, ?, ?, ?, ?, ?)",
        {id, 1.0 - field, static_cast<double>(phase_id), static_cast<double>(confidence), burst_ire,
         is_padding ? 1.0 : 0.0, 1.0 * sound_samples});
    json entry{{"seqNo", fields_},
               {"isFirstField", field == 0},
               {"fieldPhaseID", phase_id},
               {"syncConf", confidence},
               {"medianBurstIRE", burst_ire}};
    if (is_padding) {
      entry["pad"] = true;
    }
    if (sound_samples > 0) {
      entry["audioSamples"] = sound_samples;
    }
    add_data(frame.data.fields[field], id, entry);

    const int width = parameters_.width;
    for (const DamagedSpan& span : frame.metadata.damage) {
      const int first = std::max(static_cast<int>(round_int((span.first - frame.words.first) / frame.words.step)), 0);
      const int row = first / width - field * parameters_.height + 1;
      if (row < 1 || row > parameters_.height) {
        continue;
      }
      const int end = std::min(first % width + span.count, width);
      entry["dropOuts"]["fieldLine"].push_back(row);
      entry["dropOuts"]["startx"].push_back(first % width);
      entry["dropOuts"]["endx"].push_back(end);
      database_.run("INSERT INTO drop_outs VALUES (1, ?, ?, ?, ?)",
                    {id, static_cast<double>(row), static_cast<double>(first % width), static_cast<double>(end)});
    }
    return entry;
  }

  void add_data(const FieldData& data, double id, json& entry) {
    const auto insert = [&](const char* table, const auto& numbers) {
      std::string marks;
      std::vector<Database::Value> values{id};
      for (const double number : numbers) {
        marks += ", ?";
        values.emplace_back(number);
      }
      database_.run(fmt::format("INSERT INTO {} VALUES (1, ?{})", table, marks).c_str(), values);
    };
    if (std::ranges::max(data.disc_codes) > 0) {
      entry["vbi"]["vbiData"] = data.disc_codes;
      insert("vbi", data.disc_codes);
    }
    if (data.vitc) {
      entry["vitc"]["vitcData"] = *data.vitc;
      insert("vitc", *data.vitc);
    }
    if (data.caption) {
      const std::array letters{(*data.caption)[0] & 0x7F, (*data.caption)[1] & 0x7F};
      entry["cc"] = {{"data0", letters[0]}, {"data1", letters[1]}};
      insert("closed_caption", letters);
    }
    if (data.shape && standard_.scan.lines == 525) {
      // There the first bit sent is the highest.
      int bits = 0;
      for (int bit = 0; bit < 14; ++bit) {
        bits = bits << 1 | (*data.shape >> bit & 1);
      }
      entry["ntsc"] = {{"isVideoIdDataValid", true}, {"videoIdData", bits}};
      database_.run(
          "UPDATE field_record SET ntsc_is_video_id_data_valid = 1, ntsc_video_id_data = ? WHERE capture_id = 1 AND "
          "field_id = ?",
          {static_cast<double>(bits), id});
    }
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
                     {"isSubcarrierLocked", false},
                     {"isWidescreen", widescreen_},
                     {"isMapped", false}};
    const json sound{{"bits", 16}, {"isLittleEndian", true}, {"isSigned", true}, {"sampleRate", sound_rate_hz}};
    json_.write(json_size_, text + "],\n" + (has_sound_ ? "\"pcmAudioParameters\":" + sound.dump() + ",\n" : "") +
                                "\"videoParameters\":" + video.dump() + "}\n");
    json_size_ += std::ssize(text);
  }

  const Standard& standard_;
  bool widescreen_ = false;
  bool has_sound_ = false;
  TbcParameters parameters_;
  Windows windows_;
  File json_;
  Database database_;
  std::int64_t json_size_ = 0;
  std::int64_t fields_ = 0;
};

}  // namespace

std::unique_ptr<SidecarWriter> write_tbc_sidecars(const ArchivePaths& paths, const Standard& standard) {
  return std::make_unique<TbcSidecars>(paths, standard);
}

}  // namespace cvbs
