#include "av/container.hpp"

#include <algorithm>

#include "cvbs/archive/archive.hpp"

namespace cvbs::av {
namespace {

// 625-line video has the primaries of BT.470 B/G, so those come before the label that GStreamer gives all of BT.601.
#define IN_ITS_COLOURS(format)                                              \
  "video/x-raw, format=" format                                             \
  ", framerate={ 25/1, 50/1 }, colorimetry=(string)2:4:16:3; video/x-raw, " \
  "format=" format

constexpr const char* ten_bit_caps = IN_ITS_COLOURS("I422_10LE");
constexpr const char* dv_caps =
    "video/x-raw, format=Y41B, width=720, height=480, framerate=30000/1001, pixel-aspect-ratio={ 8/9, 32/27 }; "
    "video/x-raw, format=I420, width=720, height=576, framerate=25/1, field-order=bottom-field-first, "
    "pixel-aspect-ratio={ 16/15, 64/45 }";
// Fragments can be played if the run is killed.
constexpr const char* in_fragments = "movflags=+empty_moov+default_base_moof:frag_duration=500000";

constexpr auto codings = std::to_array<Coding>({
    // The count of slices is fixed, so the file does not depend on the number of threads.
    {Container::mkv, ten_bit_caps, "matroska", "", "ffv1", "level=3:slices=12:slicecrc=1:g=1", "pcm_s24le", "", 0, 0,
     5},
    {Container::mov, ten_bit_caps, "mov", in_fragments, "prores_ks", "profile=hq:vendor=apl0", "pcm_s24le", "", 0, 0,
     5},
    {Container::mp4, IN_ITS_COLOURS("I420"), "mp4", in_fragments, "libx264",
     "crf=18:maxrate=50M:bufsize=50M:preset=faster:profile=high:thread_type=frame", "aac", "b=256k", 48000, 0, 5},
    {Container::dv, dv_caps, "dv", "", "dvvideo", "", "pcm_s16le", "", 48000, 2, 1},
    {Container::y4m, ten_bit_caps, "yuv4mpegpipe", "strict=unofficial", "wrapped_avframe", ""},
    {Container::png, "video/x-raw, format=RGB", "image2pipe", "", "png", ""},
    {Container::framemd5, ten_bit_caps, "framemd5", "", "rawvideo", ""},
});

}  // namespace

const Coding* find_coding(Container container, const std::string& location) {
  const std::string extension = location == "-" ? ".y4m" : lower_extension(location);
  const auto* found = std::ranges::find_if(codings, [&](const Coding& coding) {
    return container != Container::automatic ? coding.container == container
                                             : extension == std::string(".") + name_of(coding.container);
  });
  return found != codings.end() ? found : nullptr;
}

std::string all_coding_caps() { return "video/x-raw, format={ I422_10LE, I420, Y41B, RGB }"; }

}  // namespace cvbs::av
