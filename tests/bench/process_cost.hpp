// What a command costs, for the benchmarks that time whole processes.
#pragma once

#include <glib.h>
#include <sys/resource.h>
#include <sys/wait.h>

#include <chrono>
#include <filesystem>
#include <functional>
#include <stdexcept>
#include <thread>

namespace cvbs::bench {

struct Cost {
  double cpu_s;
  double wall_s;
  double peak_mib;
};

/// `watch` is called with the process's ID every few milliseconds while it runs.
inline Cost run_once(const std::string& command, const std::function<void(GPid)>& watch = {}) {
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
  while (started && wait4(child, &status, watch ? WNOHANG : 0, &usage) == 0) {
    watch(child);
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
  }
  if (status != 0) {
    throw std::runtime_error("failed: " + command);
  }
  const auto seconds = [](timeval time) {
    return static_cast<double>(time.tv_sec) + static_cast<double>(time.tv_usec) / 1e6;
  };
  return {seconds(usage.ru_utime) + seconds(usage.ru_stime),
          std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count(),
          static_cast<double>(usage.ru_maxrss) / 1024};
}

/// Returns the program's exit status.
inline int in_scratch_folder(const std::function<void()>& work) {
  gchar* made = g_dir_make_tmp("cvbs-bench-XXXXXX", nullptr);
  if (made == nullptr) {
    return 1;
  }
  const std::filesystem::path folder = made;
  g_free(made);
  int status = 0;
  try {
    std::filesystem::current_path(folder);
    work();
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    status = 1;
  }
  std::error_code ignored;
  std::filesystem::remove_all(folder, ignored);
  return status;
}

}  // namespace cvbs::bench
