#include "cvbs/capture/sigmf.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "cvbs/standard/error.hpp"

namespace cvbs {
namespace {

constexpr std::int64_t largest_sigmf_bytes = 16 << 20;

/// "ci16_le" is complex, with signed 16-bit parts, little-endian.
std::optional<SampleFormat> format_of_datatype(std::string name) {
  if (name.size() < 3 || (name[0] != 'c' && name[0] != 'r')) {
    return std::nullopt;
  }
  name.erase(0, 1);
  std::erase(name, '_');
  name[0] = name[0] == 'i' ? 's' : name[0];
  const std::optional<SampleFormat> format = from_name<SampleFormat>(name);
  return format == SampleFormat::automatic ? std::nullopt : format;
}

/// Each segment of a recording may have a header of its own before its samples.
std::int64_t header_bytes_in(const nlohmann::json& all, const Path& meta) {
  std::int64_t first = 0;
  for (const nlohmann::json& segment : all.value("captures", nlohmann::json::array())) {
    const double bytes = segment.value("core:header_bytes", 0.0);
    if (bytes == 0) {
      continue;
    }
    if (bytes < 0 || bytes > 1 << 30 || segment.value("core:sample_start", 0.0) != 0) {
      throw InputError(
          fmt::format("{} gives a header of {:g} bytes, but only one at the start, of up to 1 GiB, can be passed over",
                      meta.string(), bytes));
    }
    first = static_cast<std::int64_t>(bytes);
  }
  return first;
}

}  // namespace

Path sigmf_data_path(const Path& path) {
  return path.extension() == ".sigmf-meta" ? Path(path).replace_extension(".sigmf-data") : path;
}

std::optional<Path> sigmf_meta_path(const Path& data) {
  const Path meta = Path(data).replace_extension(".sigmf-meta");
  std::error_code unreadable;
  return data.extension() == ".sigmf-data" && std::filesystem::is_regular_file(meta, unreadable) ? std::optional(meta)
                                                                                                 : std::nullopt;
}

StatedLayout read_sigmf(const Path& meta) {
  const File file(meta, File::Mode::read);
  if (file.size() > largest_sigmf_bytes) {
    throw InputError(fmt::format("{} is past the limit of {} MiB", meta.string(), largest_sigmf_bytes >> 20));
  }
  std::vector<std::uint8_t> bytes(file.size());
  bytes.resize(file.read(0, bytes).size());
  try {
    // Annotations may be many, and are not wanted.
    const auto is_wanted = [](int depth, nlohmann::json::parse_event_t event, const nlohmann::json& value) {
      return depth <= 3 && !(depth == 1 && event == nlohmann::json::parse_event_t::key && value == "annotations");
    };
    const nlohmann::json all = nlohmann::json::parse(bytes, is_wanted, true, true);
    const nlohmann::json& global = all.at("global");
    const std::string datatype = global.at("core:datatype");
    const std::optional<SampleFormat> format = format_of_datatype(datatype);
    const double streams = global.value("core:num_channels", 1.0);
    if (!format || streams != 1) {
      throw InputError(
          fmt::format("{} gives {:g} channel(s) of \"{:.20}\", but only one channel, of a SigMF datatype, can be read",
                      meta.string(), streams, datatype));
    }
    return {*format, datatype[0] == 'c' ? 2 : 1, global.value("core:sample_rate", 0.0), header_bytes_in(all, meta)};
  } catch (const nlohmann::json::exception& error) {
    throw InputError(fmt::format("{} is not SigMF's metadata: {:.200}", meta.string(), error.what()));
  }
}

}  // namespace cvbs
