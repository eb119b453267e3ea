// The cost of each element and of the whole chain, beside reading the file and beside FFmpeg only resampling it.
// Every figure is the least CPU time of three runs of a whole process, on 144 frames of a disc-like capture.
#include <fmt/core.h>
#include <glib.h>
#include <sys/resource.h>
#include <sys/wait.h>

#include <algorithm>
#include <chrono>
#include <filesystem>
#include <stdexcept>
#include <vector>

namespace {

constexpr int frames = 144;

struct Cost {
  double cpu_s;
  double wall_s;
  double peak_mib;
};

Cost run_once(const std::string& command) {
  gchar** words = g_strsplit(command.c_str(), " ", -1);
  GPid child = 0;
  const auto began = std::chrono::steady_clock::now();
  const bool started = g_spawn_async(
      nullptr, words, nullptr,
      static_cast<GSpawnFlags>(G_SPAWN_SEARCH_PATH | G_SPAWN_DO_NOT_REAP_CHILD | G_SPAWN_STDERR_TO_DEV_NULL), nullptr,
      nullptr, &child, nullptr);
  g_strfreev(words);
  int status = -1;
  rusage usage{};
  if (!started || wait4(child, &status, 0, &usage) < 0 || status != 0) {
    throw std::runtime_error("failed: " + command);
  }
  const auto seconds = [](timeval time) {
    return static_cast<double>(time.tv_sec) + static_cast<double>(time.tv_usec) / 1e6;
  };
  return {seconds(usage.ru_utime) + seconds(usage.ru_stime),
          std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count(),
          static_cast<double>(usage.ru_maxrss) / 1024};
}

Cost run(const std::string& command) {
  return std::ranges::min({run_once(command), run_once(command), run_once(command)}, {}, &Cost::cpu_s);
}

Cost launch(const std::string& pipeline) { return run("gst-launch-1.0 -q " + pipeline + " ! fakesink"); }

struct Capture {
  const char* standard;
  const char* impairment;
  double grid_khz;
  const char* picture;
};

std::string reading(int block_bytes = 262144) {
  return fmt::format("filesrc blocksize={} location=capture.s16", block_bytes);
}
std::string parsing(const Capture& capture) {
  return fmt::format("cvbsparse format=s16le rate=40e6 standard={}", capture.standard);
}
std::string decoding(const char* comb) {
  return fmt::format("chromasampler comb={} ! video/x-raw,format=I422_10LE", comb);
}
std::string chain(const Capture& capture, const char* comb = "2d", int block_bytes = 262144) {
  return fmt::format("{} ! {} ! sagclamp ! jittermeasure ! genlock ! hphaselock ! {}", reading(block_bytes),
                     parsing(capture), decoding(comb));
}

void print(const std::string& what, const Cost& cost, const Cost& yardstick) {
  fmt::print("  {:<34}{:7.2f} ms {:7.0f} frames/CPU-s {:6.2f} x FFmpeg {:5.0f} MiB\n", what, 1e3 * cost.cpu_s / frames,
             frames / cost.cpu_s, yardstick.cpu_s / cost.cpu_s, cost.peak_mib);
  std::fflush(stdout);
}

void print_parts(const Capture& capture) {
  std::string pipeline;
  double before_s = 0;
  for (const std::string& element : std::vector<std::string>{reading(), parsing(capture), "sagclamp", "jittermeasure",
                                                             "genlock", "hphaselock", decoding("2d")}) {
    pipeline += (pipeline.empty() ? "" : " ! ") + element;
    const double cpu_s = launch(pipeline).cpu_s;
    fmt::print("  + {:<32}{:7.2f} ms\n", element.substr(0, element.find(' ')), 1e3 * (cpu_s - before_s) / frames);
    before_s = cpu_s;
  }
}

void print_variants(const Capture& capture, const Cost& yardstick) {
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
  for (const char* kind : {"mkv", "tbc"}) {
    const Cost cost = run(fmt::format("cvbs decode --force capture.s16 out.{}", kind));
    fmt::print("  cvbs decode to .{:<21}{:7.0f} frames a second, on {:.1f} cores\n", kind, frames / cost.wall_s,
               cost.cpu_s / cost.wall_s);
  }
}

void measure(const Capture& capture, bool in_detail) {
  fmt::print("{} {}, s16le at 40 MS/s; times are for one frame\n", capture.standard, capture.impairment);
  run_once(
      fmt::format("cvbs generate --force --pattern card --rate 40M --frames {} --standard {} --impair {} capture.s16",
                  frames, capture.standard, capture.impairment));
  const Cost yardstick =
      run(fmt::format("ffmpeg -nostdin -v error -f s16le -ar 40000 -ac 1 -i capture.s16 -af aresample={:.0f} -f null -",
                      capture.grid_khz));
  print("FFmpeg, resampling only", yardstick, yardstick);
  if (in_detail) {
    print_parts(capture);
  }
  print("the whole chain", launch(chain(capture)), yardstick);
  print("with comb=3d", launch(chain(capture, "3d")), yardstick);
  print("with denoise", launch(chain(capture, "2d denoise=true")), yardstick);
  print("cvbsenc, from 10-bit 4:2:2",
        launch(fmt::format("videotestsrc num-buffers=1 ! video/x-raw,format=I422_10LE,width=720,{0} ! imagefreeze "
                           "num-buffers={1} ! video/x-raw,{0} ! cvbsenc standard={2}",
                           capture.picture, frames, capture.standard)),
        yardstick);
  if (in_detail) {
    print_variants(capture, yardstick);
  }
}

void measure_carrier(const char* modulation, double rate_hz) {
  fmt::print("ntsc on {}, s16le at {:g} MS/s\n", modulation, rate_hz / 1e6);
  run_once(fmt::format("cvbs generate --force --pattern card --rate {} --frames {} --modulation {} capture.s16",
                       rate_hz, frames, modulation));
  const Cost yardstick =
      run("ffmpeg -nostdin -v error -f s16le -ar 40000 -ac 1 -i capture.s16 -af aresample=14318 -f null -");
  print("FFmpeg, resampling only", yardstick, yardstick);
  print("cvbsdec", launch(reading() + " ! cvbsdec"), yardstick);
  print("with sound", launch(reading() + " ! cvbsdec name=d d.src ! queue ! fakesink d.sound ! queue"), yardstick);
  print("cvbs decode to .composite", run("cvbs decode --force capture.s16 out.composite"), yardstick);
}

}  // namespace

int main() {
  gchar* made = g_dir_make_tmp("cvbs-bench-XXXXXX", nullptr);
  if (made == nullptr) {
    return 1;
  }
  const std::filesystem::path folder = made;
  g_free(made);
  int status = 0;
  try {
    std::filesystem::current_path(folder);
    const char* ntsc_picture = "height=480,framerate=30000/1001";
    measure({"ntsc", "disc", 14318, ntsc_picture}, true);
    measure({"ntsc", "tape", 14318, ntsc_picture}, false);
    measure({"pal", "disc", 17734, "height=576,framerate=25/1"}, false);
    measure({"secam", "disc", 17734, "height=576,framerate=25/1"}, false);
    measure_carrier("laserdisc", 40e6);
    measure_carrier("am", 20e6);
    measure_carrier("fm", 20e6);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    status = 1;
  }
  std::error_code ignored;
  std::filesystem::remove_all(folder, ignored);
  return status;
}
