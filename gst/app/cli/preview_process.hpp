// Runs this program again to show a capture that is being saved, so that nothing the display does can cost a sample.
#pragma once

#include <glib.h>

#include <condition_variable>
#include <deque>
#include <mutex>
#include <optional>
#include <string>
#include <thread>
#include <vector>

namespace cvbs::app {

class PreviewProcess {
 public:
  static constexpr int pipe_bytes = 1 << 20;  ///< The most that Linux lets a pipe hold.

  /// What it misses is a whole number of `alignment` bytes, so that its samples keep their places.
  PreviewProcess(std::vector<std::string> words, std::size_t alignment);
  ~PreviewProcess();
  PreviewProcess(const PreviewProcess&) = delete;
  PreviewProcess& operator=(const PreviewProcess&) = delete;

  /// Never waits for the preview: what it has no time for is left out.
  void offer(std::string_view bytes);

 private:
  /// On a thread of its own, since the source's reads block.
  void feed(const std::stop_token& stop);
  [[nodiscard]] bool send(std::string_view bytes, const std::stop_token& stop) const;

  std::size_t alignment_;
  GPid process_ = 0;
  int pipe_ = -1;

  std::mutex mutex_;
  std::condition_variable_any has_bytes_;
  bool is_listening_ = false;
  std::deque<std::string> waiting_;
  std::size_t waiting_bytes_ = 0;
  std::optional<std::size_t> missed_;  ///< Since the last that it was given, modulo the alignment.

  std::jthread feeder_;
};

}  // namespace cvbs::app
