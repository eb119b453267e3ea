#include "app/output/safe_output.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <set>

#include "app/cli/options.hpp"
#include "app/cli/pipeline.hpp"

namespace cvbs::app {
namespace {

namespace fs = std::filesystem;

constexpr const char* other_run_text = "another run is writing this file";

std::string system_error_text() { return std::generic_category().message(errno); }

/// Fails with EEXIST where the name is taken, unless `replace` is set.
int rename_file(const std::string& from, const std::string& to, bool replace) {
  const int status = renameat2(AT_FDCWD, from.c_str(), AT_FDCWD, to.c_str(), replace ? 0 : RENAME_NOREPLACE);
  // Not every file system can refuse by itself.
  if (status != 0 && (errno == EINVAL || errno == ENOSYS) && !is_there(to)) {
    return rename(from.c_str(), to.c_str());
  }
  return status;
}

/// Makes a new name last. The data is safe by now, so a folder that cannot be opened or flushed is no failure.
void sync_folder_of(const std::string& path) {
  const int folder = open((fs::path(path).parent_path() / ".").c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (folder >= 0) {
    fsync(folder);
    close(folder);
  }
}

}  // namespace

bool is_there(const std::string& path) {
  std::error_code missing;
  return fs::exists(fs::symlink_status(path, missing));
}

void Protection::check(const std::string& path) const {
  if (!is_there(path)) {
    return;
  }
  std::error_code missing;
  for (const std::string& input : inputs) {
    if (fs::equivalent(input == "-" ? "/dev/stdin" : input, path, missing)) {
      throw Failure(path, "this is an input, so it cannot be written; choose another name");
    }
  }
  if (fs::exists(path, missing) && !fs::is_regular_file(path, missing)) {
    throw Failure(path, "this is not an ordinary file; choose another name");
  }
  if (!force) {
    throw Failure(path, "the file exists; use --force to replace it");
  }
}

void check_distinct(const std::vector<std::string>& outputs) {
  std::set<fs::path> taken;
  for (const std::string& output : outputs) {
    std::error_code unknown;
    const fs::path whole = fs::absolute(output, unknown);
    const fs::path place = fs::weakly_canonical(whole.parent_path(), unknown) / whole.filename();
    if (!taken.insert(place).second || !taken.insert(place.string() + ".part").second) {
      throw UsageError(output + ": two outputs cannot have one name");
    }
  }
}

SafeOutput::Claim::~Claim() {
  struct stat status {};
  if (is_ours && is_in_place() && fstat(descriptor, &status) == 0 && status.st_size == 0) {
    unlink(part.c_str());
  }
  close(descriptor);
}

bool SafeOutput::Claim::is_in_place() const {
  struct stat held {};
  struct stat named {};
  return fstat(descriptor, &held) == 0 && lstat(part.c_str(), &named) == 0 && held.st_ino == named.st_ino &&
         held.st_dev == named.st_dev;
}

void SafeOutput::Claim::lock(int flags) {
  const int opened = open(part.c_str(), flags | O_RDWR | O_NOFOLLOW | O_CLOEXEC, 0666);
  if (opened < 0) {
    const std::string cause = errno == EEXIST || (errno == ENOENT && flags == 0)
                                  ? other_run_text
                                  : "it cannot be written: " + system_error_text();
    throw Failure(path, cause);
  }
  close(std::exchange(descriptor, opened));
  // One byte far beyond any data, which SQLite's own locks do not meet. Where there are no locks, O_EXCL must do.
  struct flock range {
    .l_type = F_WRLCK, .l_whence = SEEK_SET, .l_start = off_t{1} << 62, .l_len = 1
  };
  if ((fcntl(descriptor, F_OFD_SETLK, &range) != 0 && (errno == EAGAIN || errno == EACCES)) || !is_in_place()) {
    throw Failure(path, other_run_text);
  }
}

void SafeOutput::Claim::take(const Protection& protection, bool keeps_part) {
  bool is_kept = false;
  if (is_there(part)) {
    std::error_code unknown;
    const bool is_plain = fs::is_regular_file(fs::symlink_status(part, unknown));
    if (is_plain) {
      lock(0);
    }
    // A run that was killed before it wrote anything leaves nothing to protect.
    const bool may_go = protection.force || protection.was_claimed(path) || (is_plain && fs::is_empty(part, unknown));
    Protection{protection.inputs, may_go}.check(part);
    is_kept = keeps_part && is_plain && protection.was_claimed(path);
    if (!is_kept) {
      unlink(part.c_str());
    }
  }
  if (!is_kept) {
    lock(O_CREAT | O_EXCL);
  }
  is_ours = true;
  // Only now can no other run finish in between.
  protection.check(path);
  protection.on_claim(path);
}

SafeOutput::SafeOutput(const std::vector<std::string>& paths, const Protection& protection, bool keeps_part)
    : force_(protection.force) {
  std::ranges::for_each(paths, [&](const std::string& path) { protection.check(path); });
  for (const std::string& path : paths) {
    claims_.emplace_back(std::make_unique<Claim>(path))->take(protection, keeps_part);
  }
}

void SafeOutput::sync() const {
  for (const auto& claim : claims_) {
    if (fdatasync(claim->descriptor) != 0 && errno != EINVAL) {
      throw Failure(claim->part, "it could not be written: " + system_error_text());
    }
  }
}

void SafeOutput::commit() const {
  // After a power cut, a name must not stand for data that never reached the disk.
  sync();
  const auto has_appeared = [&](const Claim& claim) {
    return Failure(claim.path, "the file appeared during the run, and was left alone; the result is in " + part_path());
  };
  for (const auto& claim : claims_) {
    if (!claim->is_in_place()) {
      throw Failure(claim->part, "the file was moved or replaced during the run");
    }
    if (!force_ && is_there(claim->path)) {
      throw has_appeared(*claim);
    }
  }
  // The main file goes last, so that it is never seen without its sidecars.
  for (std::size_t i = claims_.size(); i-- > 0;) {
    const Claim& claim = *claims_[i];
    // It was claimed for sound that did not come.
    if (std::error_code unknown; i > 0 && fs::is_empty(claim.part, unknown)) {
      continue;
    }
    if (rename_file(claim.part, claim.path, force_) != 0) {
      throw errno == EEXIST ? has_appeared(claim) : Failure(claim.path, system_error_text());
    }
  }
  sync_folder_of(path());
}

}  // namespace cvbs::app
