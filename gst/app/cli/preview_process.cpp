#include "app/cli/preview_process.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <filesystem>

#include "app/cli/pipeline.hpp"

namespace cvbs::app {

PreviewProcess::PreviewProcess(std::vector<std::string> words, std::size_t alignment) : alignment_(alignment) {
  words.insert(words.begin(), std::filesystem::read_symlink("/proc/self/exe"));
  std::vector<char*> pointers(words.size() + 1);
  std::ranges::transform(words, pointers.begin(), [](std::string& word) { return word.data(); });
  // The saving comes first where the machine is too slow for both.
  const auto give_way = [](gpointer) { [[maybe_unused]] const int now = nice(5); };
  GError* error = nullptr;
  if (!g_spawn_async_with_pipes(nullptr, pointers.data(), nullptr, G_SPAWN_DO_NOT_REAP_CHILD, give_way, nullptr,
                                &process_, &pipe_, nullptr, nullptr, &error)) {
    fmt::print(stderr, "cvbs: warning: there is no preview: {}\n", gst::take_message(error));
    return;
  }
  fcntl(pipe_, F_SETFL, O_NONBLOCK);
  fcntl(pipe_, F_SETPIPE_SZ, pipe_bytes);
  is_listening_ = true;
  feeder_ = std::jthread([this](const std::stop_token& stop) { feed(stop); });
}

PreviewProcess::~PreviewProcess() {
  if (process_ == 0) {
    return;
  }
  feeder_ = {};
  close(pipe_);
  // One whose display has stalled would never end.
  for (int wait = 0; wait < 200; ++wait) {
    if (waitpid(process_, nullptr, WNOHANG) != 0) {
      return;
    }
    g_usleep(10'000);
  }
  kill(process_, SIGKILL);
  waitpid(process_, nullptr, 0);
}

void PreviewProcess::offer(std::string_view bytes) {
  constexpr std::size_t most_waiting = 16 << 20;
  const std::scoped_lock lock(mutex_);
  if (!is_listening_) {
    return;
  }
  // Once behind, it catches up fully, so that it sees long runs rather than scraps.
  if (waiting_bytes_ > most_waiting || (missed_ && !waiting_.empty())) {
    missed_ = (missed_.value_or(0) + bytes.size()) % alignment_;
    return;
  }
  const std::size_t more = (alignment_ - missed_.value_or(0)) % alignment_;
  if (more >= bytes.size()) {
    missed_ = missed_.value_or(0) + bytes.size();
    return;
  }
  missed_.reset();
  waiting_bytes_ += waiting_.emplace_back(bytes.substr(more)).size();
  has_bytes_.notify_one();
}

/// Returns false once the preview has closed its end.
bool PreviewProcess::send(std::string_view bytes, const std::stop_token& stop) const {
  while (!bytes.empty()) {
    const ssize_t count = write(pipe_, bytes.data(), bytes.size());
    if (count >= 0) {
      bytes.remove_prefix(count);
    } else if ((errno != EAGAIN && errno != EINTR) || stop.stop_requested()) {
      return false;
    } else {
      pollfd end{pipe_, POLLOUT, 0};
      poll(&end, 1, 50);
    }
  }
  return true;
}

void PreviewProcess::feed(const std::stop_token& stop) {
  std::unique_lock lock(mutex_);
  while (is_listening_ && has_bytes_.wait(lock, stop, [this] { return !waiting_.empty(); })) {
    const std::string bytes = std::move(waiting_.front());
    waiting_.pop_front();
    waiting_bytes_ -= bytes.size();
    lock.unlock();
    const bool was_sent = send(bytes, stop);
    lock.lock();
    is_listening_ = was_sent;
  }
  waiting_.clear();
  lock.unlock();
  if (!stop.stop_requested() && !interrupted()) {
    fmt::print(stderr, "cvbs: the preview has ended, but saving goes on; Ctrl-C stops it\n");
  }
}

}  // namespace cvbs::app
