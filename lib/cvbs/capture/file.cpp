#include "cvbs/capture/file.hpp"

#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <system_error>

#include "cvbs/standard/error.hpp"

namespace cvbs {

File::File(Path path, Mode mode)
    : path_(std::move(path)),
      file_(std::fopen(path_.c_str(), mode == Mode::read     ? "rbe"
                                      : mode == Mode::update ? "r+be"
                                                             : "w+be"),
            std::fclose) {
  if (!file_) {
    fail(mode == Mode::replace ? "create" : "open");
  }
}

void File::fail(const char* action) const {
  throw FileError(fmt::format("cannot {} {}: {}", action, path_.string(), std::generic_category().message(errno)));
}

std::int64_t File::size() const {
  struct stat status {};
  if (fstat(fileno(file_.get()), &status) != 0) {
    fail("read");
  }
  return status.st_size;
}

Bytes File::read(std::int64_t offset, std::span<std::uint8_t> out) const {
  std::int64_t done = 0;
  while (done < std::ssize(out)) {
    const ssize_t count = pread(fileno(file_.get()), &out[done], out.size() - done, offset + done);
    if (count == 0) {
      break;
    }
    if (count < 0 && errno != EINTR) {
      fail("read");
    }
    done += std::max<ssize_t>(count, 0);
  }
  return out.first(done);
}

void File::write(std::int64_t offset, const void* data, std::size_t size) {
  for (std::size_t done = 0; done < size;) {
    const ssize_t count = pwrite(fileno(file_.get()), static_cast<const char*>(data) + done, size - done,
                                 offset + static_cast<std::int64_t>(done));
    if (count < 0 && errno != EINTR) {
      fail("write");
    }
    done += std::max<ssize_t>(count, 0);
  }
}

void File::commit() {
  const int copy = dup(fileno(file_.get()));
  if (copy < 0 || close(copy) != 0) {
    fail("write");
  }
}

}  // namespace cvbs
