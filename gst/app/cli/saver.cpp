#include "app/cli/saver.hpp"

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <chrono>
#include <csignal>

#include "app/cli/pipeline.hpp"
#include "app/cli/preview_process.hpp"
#include "app/cli/probe.hpp"
#include "app/output/safe_output.hpp"
#include "cvbs/detect/hints.hpp"

namespace cvbs::app {
namespace {

/// After an interrupt, only what the source has sent already is read.
void copy_source(int source, const std::string& name, GrowingOutput& file, PreviewProcess& preview) {
  std::string chunk(PreviewProcess::pipe_bytes, 0);
  for (bool is_last = false; !is_last;) {
    is_last = interrupted();
    pollfd end{source, POLLIN, 0};
    if (poll(&end, 1, 50) <= 0) {
      continue;
    }
    const ssize_t count = read(source, chunk.data(), chunk.size());
    if (count == 0) {
      break;
    }
    if (count < 0 && errno != EINTR && errno != EAGAIN) {
      throw Failure(name, std::generic_category().message(errno));
    }
    if (count > 0) {
      file.append({chunk.data(), static_cast<std::size_t>(count)});
      preview.offer({chunk.data(), static_cast<std::size_t>(count)});
    }
  }
}

}  // namespace

void save_with_preview(const Arguments& arguments, const std::vector<std::string>& preview_words) {
  const std::string& name = arguments.operand(0);
  const std::string path = arguments.text("save").value_or("");
  check_readable(name);
  GrowingOutput file(path, {{name}, arguments.has("force")});
  const int source = name == "-" ? STDIN_FILENO : open_for_blocking_reads(name);
  fcntl(source, F_SETPIPE_SZ, PreviewProcess::pipe_bytes);
  std::signal(SIGPIPE, SIG_IGN);

  // Two or three channels may be found without being given.
  const Hints widest{.channels = static_cast<int>(arguments.integer("channels", 1, most_capture_channels).value_or(6))};
  PreviewProcess preview(preview_words, widest.alignment());
  const auto began = std::chrono::steady_clock::now();
  try {
    copy_source(source, name, file, preview);
    if (!file.empty()) {
      file.commit();
    }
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
  fmt::print(stderr, "{}: saved {} bytes in {:.1f} s\n", path, bytes, taken.count());
}

}  // namespace cvbs::app
