#include "app/saver.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/wait.h>
#include <unistd.h>

#include <chrono>
#include <csignal>
#include <deque>

#include "app/pipeline.hpp"
#include "app/probe.hpp"
#include "app/safe_output.hpp"
#include "cvbs/capture/layout.hpp"

namespace cvbs::app {
namespace {

constexpr int chunk_bytes = 1 << 20;  // Also the most that Linux lets a pipe hold.

class PreviewProcess {
 public:
  /// What it misses is a whole number of `alignment` bytes, so that its samples keep their places.
  PreviewProcess(std::vector<std::string> words, std::size_t alignment) : alignment_(alignment) {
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
    fcntl(pipe_, F_SETPIPE_SZ, chunk_bytes);
  }

  ~PreviewProcess() {
    if (process_ == 0) {
      return;
    }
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
  PreviewProcess(const PreviewProcess&) = delete;
  PreviewProcess& operator=(const PreviewProcess&) = delete;

  /// -1 while there is nothing to send.
  [[nodiscard]] int wanted_descriptor() const { return waiting_.empty() ? -1 : pipe_; }

  void offer(std::string_view bytes) {
    constexpr std::size_t most_waiting = 16 << 20;
    if (pipe_ < 0) {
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
  }

  void send() {
    while (!waiting_.empty()) {
      const ssize_t count = write(pipe_, &waiting_.front()[sent_], waiting_.front().size() - sent_);
      if (count < 0 && errno != EAGAIN && errno != EINTR) {
        close(std::exchange(pipe_, -1));
        waiting_.clear();
        fmt::print(stderr, "{}",
                   interrupted() ? "" : "cvbs: the preview has ended, but saving goes on; Ctrl-C stops it\n");
      }
      if (count < 0) {
        return;
      }
      sent_ += count;
      if (sent_ == waiting_.front().size()) {
        waiting_bytes_ -= std::exchange(sent_, 0);
        waiting_.pop_front();
      }
    }
  }

 private:
  std::size_t alignment_;
  GPid process_ = 0;
  int pipe_ = -1;
  std::deque<std::string> waiting_;
  std::size_t waiting_bytes_ = 0;
  std::size_t sent_ = 0;               ///< Of the first that waits.
  std::optional<std::size_t> missed_;  ///< Since the last that it was given, modulo the alignment.
};

/// After an interrupt, only what the source has sent already is read.
void copy_source(int source, const std::string& name, GrowingOutput& file, PreviewProcess& preview) {
  std::string chunk(chunk_bytes, 0);

  for (bool is_last = false; !is_last;) {
    is_last = interrupted();
    std::array<pollfd, 2> ends{{{source, POLLIN, 0}, {preview.wanted_descriptor(), POLLOUT, 0}}};
    poll(ends.data(), ends.size(), 50);
    const ssize_t count = ends[0].revents != 0 ? read(source, chunk.data(), chunk.size()) : -1;
    if (count == 0) {
      break;
    }
    if (count < 0 && ends[0].revents != 0 && errno != EINTR && errno != EAGAIN) {
      throw Failure(name, std::generic_category().message(errno));
    }
    if (count > 0) {
      file.append({chunk.data(), static_cast<std::size_t>(count)});
      preview.offer({chunk.data(), static_cast<std::size_t>(count)});
    }
    preview.send();
  }
}

}  // namespace

void save_with_preview(const Arguments& arguments, const std::vector<std::string>& preview_words) {
  const std::string& name = arguments.operand(0);
  const std::string path = arguments.text("save").value_or("");
  check_readable(name);
  GrowingOutput file(path, {{name}, arguments.has("force")});
  // Opened as usual, a FIFO would wait for its writer where no interrupt could end the wait.
  const int source = name == "-" ? STDIN_FILENO : open(name.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC);
  if (source < 0) {
    throw Failure(name, std::generic_category().message(errno));
  }
  fcntl(source, F_SETPIPE_SZ, chunk_bytes);
  std::signal(SIGPIPE, SIG_IGN);

  // Two or three channels may be found without being given.
  const Layout widest{.channels =
                          static_cast<int>(arguments.integer("channels", 1, most_capture_channels).value_or(6))};
  PreviewProcess preview(preview_words, widest.alignment());
  const auto began = std::chrono::steady_clock::now();
  try {
    copy_source(source, name, file, preview);
    // Unlike a decode, a capture cannot be made again after a power cut.
    file.sync();
  } catch (const std::runtime_error& error) {
    const std::string kept =
        fmt::format("\nThe first {} bytes are in {}.part; rename it to keep them.", file.size(), path);
    throw std::runtime_error(error.what() + (file.empty() ? "" : kept));
  }
  const std::int64_t bytes = file.size();
  const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - began;
  if (bytes == 0) {
    throw Failure(name == "-" ? "standard input" : name, "no bytes came, so nothing was saved");
  }
  file.commit();
  fmt::print(stderr, "{}: saved {} bytes in {:.1f} s\n", path, bytes, taken.count());
}

}  // namespace cvbs::app
