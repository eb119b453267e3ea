// The cost of each element and of the whole chain, beside reading the file and beside FFmpeg only resampling it.
// Every figure is the median of five runs of a whole process on 144 frames. The machine's speed may wander, so each
// ratio is between runs that follow one another.
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <functional>
#include <vector>

#include "process_cost.hpp"

namespace {

using namespace cvbs::bench;

constexpr int frames = 144;

constexpr int runs = 5;

double median_of(const std::function<double()>& measure) {
  std::array<double, runs> values{};
  std::ranges::generate(values, measure);
  std::ranges::sort(values);
  return values[runs / 2];
}

std::string launch(const std::string& pipeline) { return "gst-launch-1.0 -q " + pipeline + " ! fakesink"; }

struct Capture {
  const char* standard;
  const char* impairment;
  double grid_khz;
  const char* picture;  ///< For the encoder. With none, only the plain chain is measured.
  const char* format = "s16le";
  double rate_hz = 40e6;
};

std::string resampling(const Capture& capture) {
  return fmt::format("ffmpeg -nostdin -v error -f {} -ar {:.0f} -ac 1 -i capture.raw -af aresample={:.0f} -f null -",
                     capture.format, capture.rate_hz / 1e3, capture.grid_khz);
}

std::string reading(int block_bytes = 262144) {
  return fmt::format("filesrc blocksize={} location=capture.raw", block_bytes);
}
std::string parsing(const Capture& capture) {
  return fmt::format("cvbsparse format={} rate={} standard={}", capture.format, capture.rate_hz, capture.standard);
}
std::string decoding(const char* comb) {
  return fmt::format("chromasampler comb={} ! video/x-raw,format=I422_10LE", comb);
}
std::string chain(const Capture& capture, const char* comb = "2d", int block_bytes = 262144) {
  return fmt::format("{} ! {} ! sagclamp ! jittermeasure ! genlock ! hphaselock ! {}", reading(block_bytes),
                     parsing(capture), decoding(comb));
}

/// The row is that of the pair of runs whose ratio is the median.
void print(const std::string& what, const std::string& command, const std::string& yardstick) {
  std::array<std::pair<double, Cost>, runs> pairs{};
  for (auto& [ratio, cost] : pairs) {
    cost = run_once(command);
    ratio = run_once(yardstick).cpu_s / cost.cpu_s;
  }
  std::ranges::sort(pairs, {}, &std::pair<double, Cost>::first);
  const auto [ratio, cost] = pairs[runs / 2];
  fmt::print("  {:<34}{:7.2f} ms {:7.0f} frames/CPU-s {:6.2f} x FFmpeg {:5.0f} MiB\n", what, 1e3 * cost.cpu_s / frames,
             frames / cost.cpu_s, ratio, cost.peak_mib);
  std::fflush(stdout);
}

void print_parts(const Capture& capture) {
  std::string pipeline;
  double before_s = 0;
  for (const std::string& element : std::vector<std::string>{reading(), parsing(capture), "sagclamp", "jittermeasure",
                                                             "genlock", "hphaselock", decoding("2d")}) {
    pipeline += (pipeline.empty() ? "" : " ! ") + element;
    const double cpu_s = median_of([&] { return run_once(launch(pipeline)).cpu_s; });
    fmt::print("  + {:<32}{:7.2f} ms\n", element.substr(0, element.find(' ')), 1e3 * (cpu_s - before_s) / frames);
    before_s = cpu_s;
  }
}

void print_variants(const Capture& capture, const std::string& yardstick) {
  print("with 4096-byte input buffers", launch(chain(capture, "2d", 4096)), yardstick);
  for (const char* target : {"AVX2", "SSE4", "SCALAR"}) {
    g_setenv("CVBS_SIMD", target, TRUE);
    print(fmt::format("with nothing above {}", target), launch(chain(capture)), yardstick);
  }
  g_unsetenv("CVBS_SIMD");

  for (const char* mode : {"waveform", "vector"}) {
    print(fmt::format("cvbstestsrc ! cvbsscope {}", mode),
          launch(fmt::format("cvbstestsrc num-buffers={} ! cvbsscope mode={}", frames, mode)), yardstick);
  }
}

void print_wall_clock(const Capture& capture) {
  const auto speed_up = [](const char* what, const std::string& slow, const std::string& fast) {
    fmt::print("  {:<44}{:6.2f} by the wall clock\n", what,
               median_of([&] { return run_once(slow).wall_s / run_once(fast).wall_s; }));
  };
  for (const char* options : {"3d", "2d denoise=true"}) {
    speed_up(fmt::format("comb={}: one thread over all", options).c_str(), launch(chain(capture, options)),
             launch(chain(capture, fmt::format("{} n-threads=0", options).c_str())));
  }
  run_once("cvbs decode --force capture.raw out.y4m");
  speed_up("cvbs decode to .mkv over FFV1 alone", "cvbs decode --force capture.raw out.mkv",
           "ffmpeg -nostdin -y -v error -i out.y4m -c:v ffv1 -level 3 -slices 12 -g 1 alone.mkv");
}

void measure(const Capture& capture, bool in_detail) {
  fmt::print("{} {}, {} at {:.3g} MS/s; times are for one frame\n", capture.standard, capture.impairment,
             capture.format, capture.rate_hz / 1e6);
  run_once(fmt::format(
      "cvbs generate --force --pattern card --format {} --rate {} --frames {} --standard {} --impair {} capture.raw",
      capture.format, capture.rate_hz, frames, capture.standard, capture.impairment));
  const std::string yardstick = resampling(capture);
  if (in_detail) {
    print_parts(capture);
  }
  print("the whole chain", launch(chain(capture)), yardstick);
  if (capture.picture == nullptr) {
    return;
  }
  print("with comb=3d", launch(chain(capture, "3d")), yardstick);
  print("with denoise", launch(chain(capture, "2d denoise=true")), yardstick);
  print("cvbsenc, from 10-bit 4:2:2",
        launch(fmt::format("videotestsrc num-buffers=1 ! video/x-raw,format=I422_10LE,width=720,{0} ! imagefreeze "
                           "num-buffers={1} ! video/x-raw,{0} ! cvbsenc standard={2}",
                           capture.picture, frames, capture.standard)),
        yardstick);
  if (in_detail) {
    print_variants(capture, yardstick);
    print_wall_clock(capture);
  }
}

void measure_carrier(const char* source, double rate_hz) {
  fmt::print("{}, s16le at {:g} MS/s\n", source, rate_hz / 1e6);
  run_once(fmt::format("cvbs generate --force --pattern card --rate {} --frames {} --modulation {} capture.raw",
                       rate_hz, frames, source));
  const std::string yardstick = resampling({.grid_khz = 14318});
  print("cvbsdec", launch(reading() + " ! cvbsdec"), yardstick);
  print("with sound", launch(reading() + " ! cvbsdec name=d d.src ! queue ! fakesink d.sound ! queue"), yardstick);
  print("cvbs decode to .cvbs", "cvbs decode --force capture.raw out.cvbs", yardstick);
  fmt::print("  one thread over two, with sound {:6.2f} by the wall clock\n", median_of([&] {
               const auto wall_s = [](int threads) {
                 return run_once(launch(fmt::format(
                                     "{} ! cvbsdec n-threads={} name=d d.src ! queue ! fakesink d.sound ! queue",
                                     reading(), threads)))
                     .wall_s;
               };
               return wall_s(1) / wall_s(2);
             }));
}

}  // namespace

int main() {
  return in_scratch_folder([] {
    const char* ntsc_picture = "height=480,framerate=30000/1001";
    measure({"ntsc", "disc", 14318, ntsc_picture}, true);
    measure({"ntsc", "disc", 14318, nullptr, "u8", 315e6 / 11}, false);
    measure({"ntsc", "tape", 14318, nullptr}, false);
    measure({"pal", "disc", 17734, "height=576,framerate=25/1"}, false);
    measure({"secam", "disc", 17734, nullptr}, false);
    measure_carrier("laserdisc", 40e6);
    measure_carrier("laserdisc --sound efm", 40e6);
    measure_carrier("tape", 40e6);
    measure_carrier("am", 20e6);
    measure_carrier("am --standard pal --sound nicam", 20e6);
    measure_carrier("fm", 20e6);
  });
}
