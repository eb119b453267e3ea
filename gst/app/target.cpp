#include "app/target.hpp"

#include "cvbs/archive/archive.hpp"
#include "support/video_caps.hpp"

namespace cvbs::app {

Target target_of(const std::string& path, const Arguments& arguments) {
  const std::map<std::string, Target> targets{
      {".mkv", Target::mkv},     {".mov", Target::mov},           {".dv", Target::dv},
      {".mp4", Target::mp4},     {".y4m", Target::y4m},           {".png", Target::png},
      {".tbc", Target::archive}, {".composite", Target::archive}, {".y", Target::archive}};
  const auto found = targets.find(path == "-" ? ".y4m" : lower_extension(path));
  if (found == targets.end() || path.ends_with(".part")) {
    throw UsageError(fmt::format(
        "{}: the output's name must end in .mkv, .mov, .dv, .mp4, .y4m, .png, .tbc or .composite, or be -", path));
  }
  const std::string not_for_it = fmt::format("does not apply to a {} file", found->first);
  if (found->second == Target::archive) {
    arguments.refuse({"progressive", "height"}, not_for_it);
  }
  // The viewing copy can use these.
  if (found->second == Target::archive && !arguments.has("access")) {
    arguments.refuse({"comb", "hue", "saturation", "contrast", "brightness", "chroma-delay", "chroma-rows"},
                     not_for_it);
  }
  if ((found->second == Target::archive || found->second == Target::y4m) && !arguments.has("access")) {
    arguments.refuse({"audio"}, not_for_it);
  }
  if (archive_kind(path) == ArchiveKind::composite && !arguments.has("access")) {
    arguments.refuse({"aspect"}, not_for_it);
  }
  if (found->second == Target::png) {
    arguments.refuse({"audio", "access", "resume"}, not_for_it);
  }
  if (found->second == Target::dv) {
    arguments.refuse({"progressive", "height"}, not_for_it);
  }
  if (path == "-") {
    arguments.refuse({"json"}, "and the video cannot both go to standard output");
    arguments.refuse({"resume"}, "needs a file to carry on from, not standard output");
  }
  return found->second;
}

std::string picture_caps(Target target, const Arguments& arguments, std::optional<bool> wide) {
  // With no choice made, chromasampler makes it.
  const auto aspects = [&](const std::string& usual, const std::string& anamorphic) {
    if (wide) {
      return *wide ? anamorphic : usual;
    }
    return fmt::format("(fraction){{{},{}}}", usual, anamorphic);
  };
  if (target == Target::dv) {
    return fmt::format(
        "video/x-raw,format=Y41B,height=480,pixel-aspect-ratio={};"
        "video/x-raw,format=I420,height=576,field-order=bottom-field-first,pixel-aspect-ratio={}",
        aspects("8/9", "32/27"), aspects("16/15", "64/45"));
  }

  const int pictures = arguments.has("progressive") ? 2 : 1;
  const std::string height = arguments.word("height", {"auto", "480", "486", "525", "576", "625", "whole"});
  if (target == Target::mp4 && height != "auto" && height != "480" && height != "576") {
    throw UsageError("interlaced H.264 needs a height of 480 or 576");
  }
  const char* format = target == Target::mp4 ? "I420" : "I422_10LE";
  const auto for_scan = [&](const char* usual, const char* whole, int aspect, const char* colorimetry) {
    const std::string named = height == "whole" ? whole : height;
    return fmt::format(
        "video/x-raw,format={},height={},pixel-aspect-ratio={},colorimetry=(string){};", format,
        std::stoi(height == "auto" ? usual : named) / pictures,
        aspects(fmt::format("{}/{}", aspect, 11 * pictures), fmt::format("{}/{}", 4 * aspect, 33 * pictures)),
        colorimetry);
  };
  return for_scan("480", "525", 10, "bt601") + for_scan("576", "625", 12, "2:4:16:3") +
         fmt::format("video/x-raw,format={},width=1008", format);
}

std::string h264_description(bool interlaced) {
  return fmt::format(
      "x264enc pass=qual quantizer=18 bitrate=50000 speed-preset=faster interlaced={} ! video/x-h264,profile=high ! "
      "queue",
      interlaced);
}

std::string encoder_description(Target target, const GstCaps* caps, bool with_sound) {
  const auto sound = [&](const char* coding) {
    return with_sound ? fmt::format(" sound. ! audioconvert ! {} ! queue ! mux.", coding) : "";
  };
  // It is written in fragments, which can be played if the run is killed, and becomes an ordinary file at the end.
  constexpr const char* in_fragments =
      "name=mux fragment-duration=500 fragment-mode=first-moov-then-finalise ! filesink name=file "
      "buffer-mode=unbuffered";
  switch (target) {
    case Target::mkv:
      // The count of slices is fixed, so the file does not depend on the number of threads.
      return std::string("video. ! avenc_ffv1 slices=12 gop-size=1 threads=0 ! queue ! appsink name=coded sync=false") +
             (with_sound ? " sound. ! audioconvert ! audio/x-raw,format=S24LE ! queue ! appsink name=pcm sync=false"
                         : "");
    case Target::dv:
      // The encoder starts its timestamps at 1000 hours, and this muxer does not look at segments.
      return std::string("video. ! avenc_dvvideo threads=0 ! ") +
             (with_sound ? "identity single-segment=true ! queue ! avmux_dv name=mux ! " : "") + "filesink name=file" +
             sound("audio/x-raw,format=S16LE,rate=48000,channels=2");
    case Target::mov:
      return fmt::format(
          "video. ! avenc_prores_ks profile=hq vendor=apl0 threads=0 ! queue ! qtmux {}{}", in_fragments,
          sound("audio/x-raw,format=S24LE ! queue max-size-time=0 max-size-buffers=0 max-size-bytes=8000000"));
    case Target::mp4:
      return fmt::format("video. ! {} ! mp4mux {}{}", h264_description(gst::video_format_of(caps).picture.interlaced),
                         in_fragments, sound(aac_description));
    case Target::png: {
      const gst::VideoFormat video = gst::video_format_of(caps);
      const int height = video.picture.height * (video.picture.interlaced ? 1 : 2);
      const int width =
          (video.picture.width * video.info.par_n * (video.picture.interlaced ? 1 : 2) + video.info.par_d / 2) /
          video.info.par_d;
      return fmt::format(
          "video. ! videoconvert ! video/x-raw,format=RGB ! videoscale method=lanczos add-borders=false ! "
          "video/x-raw,width={},height={},pixel-aspect-ratio=1/1 ! pngenc ! filesink name=file",
          width, height);
    }
    case Target::y4m:
    case Target::access:
    case Target::archive: break;
  }
  return "video. ! cvbsfilesink name=file";
}

std::vector<std::string> files_of(Target target, const std::string& path, Signal signal) {
  if (target != Target::archive) {
    return {path};
  }
  const std::vector<Path> paths = ArchivePaths::of(path, signal).all();
  return {paths.begin(), paths.end()};
}

}  // namespace cvbs::app
