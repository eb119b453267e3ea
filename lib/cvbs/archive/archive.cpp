#include "cvbs/archive/archive.hpp"

#include <fmt/core.h>

#include "cvbs/standard/error.hpp"

namespace cvbs {
namespace {

Path without_part(const Path& path) { return path.extension() == ".part" ? Path(path).replace_extension() : path; }

}  // namespace

std::string lower_extension(const Path& path) {
  std::string extension = without_part(path).extension().string();
  std::ranges::transform(extension, extension.begin(),
                         [](unsigned char letter) { return static_cast<char>(std::tolower(letter)); });
  return extension;
}

std::optional<ArchiveKind> archive_kind(const Path& path) {
  const std::string extension = lower_extension(path);
  if (extension == ".tbc") {
    return ArchiveKind::tbc;
  }
  if (extension == ".composite" || extension == ".y" || extension == ".c") {
    return ArchiveKind::composite;
  }
  return std::nullopt;
}

ArchivePaths ArchivePaths::of(const Path& path, Signal signal) {
  const Path whole = without_part(path);
  const std::string part = whole == path ? "" : ".part";
  const std::string stem = Path(whole).replace_extension().string();
  const bool pair = signal == Signal::y_c;
  if (archive_kind(path) == ArchiveKind::tbc) {
    ArchivePaths paths{{path}, whole.string() + ".db" + part, whole.string() + ".json" + part};
    if (pair) {
      paths.samples.emplace_back(stem + "_chroma.tbc" + part);
    }
    return paths;
  }
  return {pair ? std::vector<Path>{stem + ".y" + part, stem + ".c" + part} : std::vector{path},
          stem + ".meta" + part,
          {},
          stem + ".dropouts.meta" + part};
}

Path archive_behind(const Path& path) {
  std::error_code unreadable;
  const ArchivePaths own = ArchivePaths::of(path, Signal::composite);
  if (!std::filesystem::is_symlink(path, unreadable) ||
      (archive_kind(path) &&
       (std::filesystem::exists(own.database, unreadable) || std::filesystem::exists(own.json, unreadable)))) {
    return path;
  }
  const Path target = std::filesystem::canonical(path, unreadable);
  return archive_kind(target) ? target : path;
}

std::vector<Path> ArchivePaths::all() const {
  std::vector<Path> paths = samples;
  paths.push_back(database);
  paths.push_back(json.empty() ? dropouts : json);
  return paths;
}

void check_sidecar_size(const Path& path) {
  if (File(path, File::Mode::read).size() > largest_sidecar_bytes) {
    throw InputError(
        fmt::format("the sidecar {} is past the limit of {} MiB", path.string(), largest_sidecar_bytes >> 20));
  }
}

}  // namespace cvbs
