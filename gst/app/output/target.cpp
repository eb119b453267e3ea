#include "app/output/target.hpp"

#include "cvbs/archive/archive_writer.hpp"
#include "cvbs/standard/error.hpp"
#include "cvbs/standard/raster.hpp"

namespace cvbs::app {
namespace {

/// With no choice made, chromasampler makes it.
std::string aspects(const Shapes& shapes, int lines, const std::string& usual, const std::string& anamorphic) {
  if (const auto found = shapes.find(lines); found != shapes.end()) {
    return found->second ? anamorphic : usual;
  }
  return fmt::format("(fraction){{{},{}}}", usual, anamorphic);
}

std::string raster_caps(const char* format, const std::string& height, bool is_progressive, const Shapes& shapes) {
  const int pictures = is_progressive ? 2 : 1;
  const auto for_scan = [&](int lines, int usual_rows, int aspect, const char* colorimetry) {
    const int rows = height == "auto" ? usual_rows : height == "whole" ? lines : std::stoi(height);
    return fmt::format("video/x-raw,format={},height={},pixel-aspect-ratio={},colorimetry=(string){};", format,
                       rows / pictures,
                       aspects(shapes, lines, fmt::format("{}/{}", aspect, 11 * pictures),
                               fmt::format("{}/{}", 4 * aspect, 33 * pictures)),
                       colorimetry);
  };
  return for_scan(525, 480, 10, "bt601") + for_scan(625, 576, 12, "2:4:16:3") +
         fmt::format("video/x-raw,format={},width=1008", format);
}

void check_other_outputs(const Arguments& arguments) {
  const std::optional<std::string> copy = arguments.text("access");
  if (copy && lower_extension(*copy) != ".mp4") {
    throw UsageError(fmt::format("--access writes H.264, so its name must end in .mp4, not \"{}\"", *copy));
  }
  for (const std::string& tag : arguments.texts("tag")) {
    if (!g_regex_match_simple(R"(^[\w-]+=)", tag.c_str(), G_REGEX_RAW, {}) ||
        !g_utf8_validate(tag.c_str(), -1, nullptr)) {
      throw UsageError(
          fmt::format("--tag must be KEY=VALUE in UTF-8, with a key of letters and digits, not \"{}\"", tag));
    }
  }
}

/// The copy for viewing can use some options that the master cannot.
void refuse_unused(Target target, const std::string& path, const Arguments& arguments) {
  const std::string not_for_it =
      fmt::format("does not apply to a {} file", path == "-" ? ".y4m" : lower_extension(path));
  const auto refuse = [&](bool is_unused, std::initializer_list<const char*> names) {
    if (is_unused) {
      arguments.refuse(names, not_for_it);
    }
  };
  const bool is_alone = !arguments.has("access");
  refuse(target == Target::archive || target == Target::dv, {"progressive", "height"});
  refuse(target == Target::archive && is_alone, {"comb", "hue", "saturation", "contrast", "brightness", "chroma-delay",
                                                 "chroma-rows", "denoise", "no-conceal", "overload", "setup"});
  refuse(archive_kind(path) == ArchiveKind::cvbs && is_alone, {"aspect"});
  refuse(!holds_sound(target) && is_alone, {"audio"});
  refuse(!holds_subtitles(target) && is_alone, {"tag"});
  refuse(target == Target::png, {"access", "resume"});
  // Only these are lossless.
  refuse(target != Target::mkv && target != Target::y4m, {"framemd5"});
}

}  // namespace

Target target_of(const std::string& path, const Arguments& arguments) {
  const std::map<std::string, Target> targets{{".mkv", Target::mkv}, {".mov", Target::mov}, {".dv", Target::dv},
                                              {".mp4", Target::mp4}, {".y4m", Target::y4m}, {".png", Target::png}};
  const auto found = targets.find(path == "-" ? ".y4m" : lower_extension(path));
  const bool is_archive = archive_kind(path) && ArchivePaths::of(path, Signal::y_c).samples.back() != path;
  if ((found == targets.end() && !is_archive) || path.ends_with(".part")) {
    throw UsageError(
        fmt::format("{}: the output's name must end in .mkv, .mov, .dv, .mp4, .y4m, .png, .tbc, .cvbs, .composite, "
                    ".flac or .wav, or be -",
                    path));
  }
  const Target target = is_archive ? Target::archive : found->second;
  refuse_unused(target, path, arguments);
  check_other_outputs(arguments);
  if (path == "-") {
    arguments.refuse({"json"}, "and the video cannot both go to standard output");
    arguments.refuse({"resume"}, "needs a file to carry on from, not standard output");
  }
  return target;
}

void check_fit(Target target, const Identity& identity, const Arguments& arguments) {
  const std::string& path = arguments.operands().back();
  const Standard& standard = standard_for(identity.standard);
  try {
    if (target == Target::archive) {
      ArchiveWriter::check_fit(path, {.standard = &standard, .signal = identity.signal});
    }
  } catch (const SettingsError& error) {
    throw Failure(path, error.what());
  }
  if (target == Target::dv && standard.scan.tri_level) {
    throw Failure(path, "DV holds 525 or 625 lines, not 1125; write .mkv instead");
  }
  const std::string height = arguments.word("height", {"auto", "480", "486", "525", "576", "625", "whole"});
  const auto has_height = [&](const Raster& raster) { return std::to_string(raster.height) == height; };
  if (height != "auto" && height != "whole" && std::ranges::none_of(rasters_of(standard.scan), has_height)) {
    throw Failure(arguments.operand(0), fmt::format("--height {} does not fit {}, which has {} lines", height,
                                                    standard.name(), standard.scan.lines));
  }
}

std::string picture_caps(Target target, const Arguments& arguments, const Shapes& shapes) {
  if (target == Target::dv) {
    return fmt::format("video/x-raw,height=480,pixel-aspect-ratio={};video/x-raw,height=576,pixel-aspect-ratio={}",
                       aspects(shapes, 525, "8/9", "32/27"), aspects(shapes, 625, "16/15", "64/45"));
  }
  const std::string height = arguments.word("height", {"auto", "480", "486", "525", "576", "625", "whole"});
  if (target == Target::mp4 && height != "auto" && height != "480" && height != "576") {
    throw UsageError("interlaced H.264 needs a height of 480 or 576");
  }
  const char* format = target == Target::mp4 ? "I420" : target == Target::png ? "Y444_16LE" : "I422_10LE";
  return raster_caps(format, height, arguments.has("progressive"), shapes);
}

std::string viewing_caps(bool is_progressive, const Shapes& shapes) {
  return raster_caps("Y42B", "auto", is_progressive, shapes);
}

std::vector<std::string> files_of(Target target, const std::string& path, Signal signal, bool with_sound) {
  if (target != Target::archive) {
    return {path};
  }
  const ArchivePaths archive = ArchivePaths::of(path, signal);
  std::vector<Path> paths = archive.all();
  if (with_sound) {
    paths.push_back(archive.sound);
  }
  return {paths.begin(), paths.end()};
}

}  // namespace cvbs::app
