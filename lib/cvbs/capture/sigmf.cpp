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

/// One object of the metadata, whose faults are told in SigMF's words.
class SigmfObject {
 public:
  SigmfObject(const nlohmann::json& object, const Path& meta) : object_(object), meta_(meta) {}

  [[noreturn]] void refuse(std::string_view fault) const {
    throw InputError(fmt::format("{} is not SigMF's metadata: {}", meta_.string(), fault));
  }
  /// Null where it is left out.
  [[nodiscard]] const nlohmann::json& at(const char* key) const {
    static const nlohmann::json absent;
    const auto found = object_.find(key);
    return found != object_.end() ? *found : absent;
  }
  [[nodiscard]] double number(const char* key, double otherwise = 0) const {
    if (!at(key).is_null() && !(at(key).is_number() && at(key) >= 0 && at(key) < 1e12)) {
      refuse(fmt::format("{} must be a number from 0 up, with no quotes", key));
    }
    return at(key).is_null() ? otherwise : at(key).get<double>();
  }
  [[nodiscard]] std::string text(const char* key) const {
    if (!at(key).is_null() && !at(key).is_string()) {
      refuse(fmt::format("{} must be text, in quotes", key));
    }
    return at(key).is_null() ? "" : at(key).get<std::string>();
  }

 private:
  const nlohmann::json& object_;
  const Path& meta_;
};

nlohmann::json parse_sigmf(const Path& meta) {
  const File file(meta, File::Mode::read);
  if (file.size() > largest_sigmf_bytes) {
    throw InputError(fmt::format("{} is past the limit of {} MiB", meta.string(), largest_sigmf_bytes >> 20));
  }
  const std::vector<std::uint8_t> bytes = file.bytes_at(0, file.size());
  // Annotations may be many, and are not wanted.
  const auto is_wanted = [](int depth, nlohmann::json::parse_event_t event, const nlohmann::json& value) {
    return depth <= 3 && !(depth == 1 && event == nlohmann::json::parse_event_t::key && value == "annotations");
  };
  std::size_t fault_byte = 0;
  try {
    return nlohmann::json::parse(bytes, is_wanted, true, true);
  } catch (const nlohmann::json::parse_error& error) {
    fault_byte = std::min(error.byte, bytes.size());
  } catch (const nlohmann::json::out_of_range&) {
    SigmfObject({}, meta).refuse("a number in it is too large");
  }
  SigmfObject({}, meta).refuse(
      fmt::format("line {} is not JSON in UTF-8", 1 + std::ranges::count(Bytes(bytes).first(fault_byte), '\n')));
}

/// Each segment of a recording may have a header of its own before its samples.
std::int64_t header_bytes_in(const nlohmann::json& segments, const Path& meta) {
  std::int64_t first = 0;
  for (const nlohmann::json& entry : segments) {
    const SigmfObject segment(entry, meta);
    const double bytes = segment.number("core:header_bytes");
    if (bytes > 1 << 30 || (bytes > 0 && segment.number("core:sample_start") != 0)) {
      throw InputError(
          fmt::format("{} gives a header of {:g} bytes, but only one at the start, of up to 1 GiB, can be passed over",
                      meta.string(), bytes));
    }
    first = std::max(first, static_cast<std::int64_t>(bytes));
  }
  return first;
}

}  // namespace

std::optional<SigmfRecording> read_sigmf(const Path& path) {
  const Path meta = Path(path).replace_extension(".sigmf-meta");
  std::error_code unreadable;
  if (path != meta && (path.extension() != ".sigmf-data" || !std::filesystem::is_regular_file(meta, unreadable))) {
    return std::nullopt;
  }
  const nlohmann::json document = parse_sigmf(meta);
  const SigmfObject all(document, meta);
  const SigmfObject global(all.at("global"), meta);
  const std::string datatype = global.text("core:datatype");
  if (datatype.empty()) {
    global.refuse("it has no core:datatype in its global object");
  }
  const std::optional<SampleFormat> format = format_of_datatype(datatype);
  const double streams = global.number("core:num_channels", 1);
  const bool is_complex = datatype[0] == 'c';
  if (!format || streams < 1 || streams > (is_complex ? 1 : most_capture_channels)) {
    throw InputError(
        fmt::format("{} gives {:g} channel(s) of \"{:.20}\", but only a SigMF datatype can be read, in one complex "
                    "channel or up to "
                    "{} real ones",
                    meta.string(), streams, datatype, most_capture_channels));
  }
  const Path dataset = global.text("core:dataset");
  if (dataset.has_parent_path()) {
    global.refuse("core:dataset must name a file in the same folder");
  }
  const bool names_data = path == meta && !dataset.empty();
  return SigmfRecording{meta,
                        names_data ? meta.parent_path() / dataset : Path(path).replace_extension(".sigmf-data"),
                        {*format, is_complex ? 2 : static_cast<int>(streams), global.number("core:sample_rate"),
                         header_bytes_in(all.at("captures"), meta)}};
}

}  // namespace cvbs
