#include "app/safe_output.hpp"

#include <unistd.h>

#include "app/pipeline.hpp"
#include "cvbs/capture/file.hpp"

namespace cvbs::app {

namespace fs = std::filesystem;

void Protection::check(const std::string& path) const {
  for (const std::string& written : {path, path + ".part"}) {
    std::error_code missing;
    if (!fs::exists(fs::symlink_status(written, missing))) {
      continue;
    }
    for (const std::string& input : inputs) {
      if (fs::equivalent(input == "-" ? "/dev/stdin" : input, written, missing)) {
        throw Failure(written, "this is an input, so it cannot be written; choose another name");
      }
    }
    if (fs::exists(written, missing) && !fs::is_regular_file(written, missing)) {
      throw Failure(written, "this is not an ordinary file; choose another name");
    }
    if (!force) {
      throw Failure(written, "the file exists; use --force to replace it");
    }
  }
  const fs::path folder = fs::absolute(path).parent_path();
  if (access(folder.c_str(), W_OK) != 0) {
    throw Failure(path, "cannot write in " + folder.string() + ": " + std::generic_category().message(errno));
  }
}

SafeOutput::SafeOutput(std::vector<std::string> paths, const Protection& protection) : paths_(std::move(paths)) {
  for (const std::string& path : paths_) {
    protection.check(path);
  }
}

void SafeOutput::commit() const {
  // The main file goes last, so that it is never seen without its sidecars.
  for (std::size_t i = paths_.size(); i-- > 0;) {
    std::error_code error;
    fs::rename(paths_[i] + ".part", paths_[i], error);
    if (error) {
      throw Failure(paths_[i], error.message());
    }
  }
}

void write_text_file(const std::string& path, const std::string& text, const Protection& protection) {
  const SafeOutput output({path}, protection);
  File file(output.part_path(), File::Mode::replace);
  file.write(0, text);
  file.commit();
  output.commit();
}

}  // namespace cvbs::app
