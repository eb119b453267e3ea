// What a user waits for: a capture that is kept as FLAC, decoded to a master. The threads of a pipeline run side by
// side, so however many cores there are, the job takes as long as the busiest thread whose work cannot be shared.
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <fstream>
#include <map>

#include "process_cost.hpp"

namespace cvbs::bench {
namespace {

constexpr int job_frames = 450;
constexpr double job_length_s = job_frames * 1.001 / 30;

struct Source {
  const char* name;
  const char* options;  ///< Of cvbs generate.
  const char* format;
  int rate_khz;
  bool has_carrier = true;
};

struct Split {
  Cost whole;
  double busiest_s = 0;  ///< Outside the pool.
};

Split split_of(const std::string& command) {
  std::map<std::string, double> threads_s;
  Split split{run_once(command, [&](GPid process) {
    std::error_code ended;
    for (std::filesystem::directory_iterator thread(fmt::format("/proc/{}/task", process), ended), end; thread != end;
         thread.increment(ended)) {
      std::string name;
      double running_ns = 0;
      if (std::ifstream(thread->path() / "comm") >> name && std::ifstream(thread->path() / "schedstat") >> running_ns) {
        threads_s[thread->path()] = name == "cvbs-pool" ? 0 : running_ns / 1e9;
      }
    }
  })};
  for (const auto& [thread, seconds] : threads_s) {
    split.busiest_s = std::max(split.busiest_s, seconds);
  }
  return split;
}

/// It runs in the pool, but one step after another, so it is what a second thread takes from the first.
double demodulator_s() {
  const auto with = [](int threads) {
    return split_of(fmt::format("gst-launch-1.0 -q filesrc location=job.flac ! cvbsunpack n-threads=2 ! cvbsdemod "
                                "n-threads={} ! fakesink",
                                threads))
        .busiest_s;
  };
  return with(1) - with(2);
}

void measure_job(const Source& source) {
  run_once(fmt::format("cvbs generate --force --pattern card --frames {} --rate {}k --format {} {} job.raw", job_frames,
                       source.rate_khz, source.format, source.options));
  run_once(fmt::format("ffmpeg -nostdin -y -v error -f {} -ar {} -ac 1 -i job.raw job.flac", source.format,
                       source.rate_khz));
  std::array<std::pair<double, Cost>, 3> runs{};
  for (auto& [unshared, cost] : runs) {
    const Split many = split_of("cvbs decode --force --threads 32 job.flac job.mkv");
    unshared = std::max(many.busiest_s, source.has_carrier ? demodulator_s() : 0) / many.whole.cpu_s;
    cost = run_once("cvbs decode --force job.flac job.mkv");
  }
  std::ranges::sort(runs, {}, &std::pair<double, Cost>::first);
  const double unshared = runs[1].first;
  std::ranges::sort(runs, {}, [](const auto& run) { return run.second.cpu_s; });
  const Cost cost = runs[1].second;
  const double per_core = job_length_s / cost.cpu_s;
  const auto on = [&](double cores) { return per_core * std::min(cores, 1 / unshared); };
  fmt::print("{:<16}{:8.2f}{:8.2f}{:9.1f}%{:8.1f}{:8.1f}{:8.1f}{:8.0f}\n", source.name, per_core,
             job_length_s / cost.wall_s, 100 * unshared, on(8), on(16), on(32), cost.peak_mib);
  static_cast<void>(std::fflush(stdout));
}

}  // namespace
}  // namespace cvbs::bench

int main() {
  using namespace cvbs::bench;
  return in_scratch_folder([] {
    fmt::print("Times real time: for each core, and on this machine; then projected to 8, 16 and 32 cores\n");
    fmt::print("{:<16}{:>8}{:>8}{:>10}{:>8}{:>8}{:>8}{:>8}\n", "", "a core", "here", "unshared", 8, 16, 32, "MiB");
    measure_job({"composite tape", "--impair tape", "u8", 28636, false});
    measure_job({"tape RF", "--modulation tape --impair tape", "s16le", 40000});
    measure_job({"disc RF", "--modulation laserdisc --impair disc --sound efm", "s16le", 40000});
  });
}
