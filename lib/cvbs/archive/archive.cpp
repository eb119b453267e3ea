#include "cvbs/archive/archive.hpp"

#include <fmt/core.h>

#include "cvbs/capture/container.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs {
namespace {

Path without_part(const Path& path) { return path.extension() == ".part" ? Path(path).replace_extension() : path; }

/// The extensions of one file of composite video, and of a Y/C pair.
struct Naming {
  ArchiveKind kind;
  std::string_view composite, luma, chroma;
};

constexpr auto namings = std::to_array<Naming>({{ArchiveKind::tbc, ".tbc", ".tbcy", ".tbcc"},
                                                {ArchiveKind::cvbs, ".cvbs", ".cvbsy", ".cvbsc"},
                                                {ArchiveKind::cvbs, ".composite", ".y", ".c"}});

const Naming* naming_of(const Path& path) {
  const std::string extension = lower_extension(path);
  const auto* found = std::ranges::find_if(namings, [&](const Naming& naming) {
    return extension == naming.composite || extension == naming.luma || extension == naming.chroma;
  });
  return found != namings.end() ? found : nullptr;
}

}  // namespace

std::string lower_extension(const Path& path) {
  std::string extension = without_part(path).extension().string();
  std::ranges::transform(extension, extension.begin(),
                         [](unsigned char letter) { return static_cast<char>(std::tolower(letter)); });
  return extension;
}

std::string numbered_path(const std::string& path, int number, int digits) {
  const std::size_t stem = without_part(path).replace_extension().string().size();
  return fmt::format("{}-{:0{}}{}", path.substr(0, stem), number, digits, path.substr(stem));
}

std::optional<ArchiveKind> archive_kind(const Path& path) {
  const Naming* naming = naming_of(path);
  return naming != nullptr ? std::optional(naming->kind) : std::nullopt;
}

bool names_pair(const Path& path) {
  const Naming* naming = naming_of(path);
  return naming != nullptr && lower_extension(path) != naming->composite;
}

bool is_archive(const Path& path) {
  if (lower_extension(path) != ".cvbs") {
    return archive_kind(path).has_value();
  }
  return std::filesystem::exists(ArchivePaths::of(path, Signal::composite).database) &&
         !open_container(File(path, File::Mode::read));
}

ArchivePaths ArchivePaths::of(const Path& path, Signal signal) {
  const Path whole = without_part(path);
  const std::string stem = Path(whole).replace_extension().string();
  const auto named = [&](std::string_view ending) {
    return Path(fmt::format("{}{}{}", stem, ending, whole == path ? "" : ".part"));
  };
  const Naming& naming = naming_of(path) != nullptr ? *naming_of(path) : namings.back();
  const bool is_tbc = naming.kind == ArchiveKind::tbc;
  ArchivePaths paths{{path}};
  if (signal == Signal::y_c && is_tbc && !names_pair(path)) {
    paths.samples.push_back(named("_chroma.tbc"));
  } else if (signal == Signal::y_c) {
    paths.samples = {lower_extension(path) == naming.luma ? path : named(naming.luma), named(naming.chroma)};
  }
  const std::string tbc = names_pair(path) ? ".tbc" : whole.extension().string();
  paths.database = named(is_tbc ? tbc + ".db" : ".meta");
  (is_tbc ? paths.json : paths.dropouts) = named(is_tbc ? tbc + ".json" : ".dropouts.meta");
  paths.sound = named(is_tbc ? ".pcm" : "_audio_0.wav");
  return paths;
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
