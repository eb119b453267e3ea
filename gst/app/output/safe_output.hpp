#pragma once

#include <functional>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "cvbs/capture/file.hpp"

namespace cvbs::app {

/// What may be overwritten.
struct Protection {
  std::vector<std::string> inputs;  ///< Never.
  bool force = false;               ///< Anything else.
  /// Whether the run that is being resumed claimed this name. Its ".part" file may then be kept or replaced.
  std::function<bool(const std::string& path)> was_claimed = [](const std::string& /*path*/) { return false; };
  std::function<void(const std::string& path)> on_claim = [](const std::string& /*path*/) {};

  /// Throws Failure where writing this file would destroy something.
  void check(const std::string& path) const;
};

/// Even as a broken link.
bool is_there(const std::string& path);

/// Throws UsageError where two of these, or their ".part" files, are one.
void check_distinct(const std::vector<std::string>& outputs);

/// Files that are written as NAME.part, and get their own names only once all are complete. From the start, each part
/// is a new file with a lock on it, which keeps other runs away. One that is still empty at the end is removed.
class SafeOutput {
 public:
  /// With `keeps_part`, one that the run which is being resumed left is locked as it is.
  SafeOutput(const std::vector<std::string>& paths, const Protection& protection, bool keeps_part = false);

  [[nodiscard]] const std::string& path() const { return claims_.front()->path; }
  [[nodiscard]] std::string part_path() const { return claims_.front()->part; }
  /// Waits until the parts are on the disk, and then names them.
  void commit() const;

 private:
  struct Claim {
    explicit Claim(const std::string& name) : path(name), part(name + ".part") {}
    ~Claim();
    Claim(const Claim&) = delete;
    Claim& operator=(const Claim&) = delete;

    void take(const Protection& protection, bool keeps_part);
    void lock(int flags);
    [[nodiscard]] bool is_in_place() const;

    std::string path;
    std::string part;
    int descriptor = -1;
    bool is_ours = false;
  };

  void sync() const;

  std::vector<std::unique_ptr<Claim>> claims_;
  bool force_;
};

/// One such file that the program writes itself, a piece at a time.
class GrowingOutput {
 public:
  explicit GrowingOutput(SafeOutput output)
      : output_(std::move(output)), file_(output_.part_path(), File::Mode::replace) {}
  GrowingOutput(const std::string& path, const Protection& protection)
      : GrowingOutput(SafeOutput({path}, protection)) {}

  [[nodiscard]] const std::string& path() const { return output_.path(); }
  [[nodiscard]] bool empty() const { return size_ == 0; }
  [[nodiscard]] std::int64_t size() const { return size_; }
  void append(std::string_view bytes) {
    file_.write(size_, bytes);
    size_ += std::ssize(bytes);
  }
  void commit() {
    file_.commit();
    output_.commit();
  }

 private:
  SafeOutput output_;
  File file_;
  std::int64_t size_ = 0;
};

}  // namespace cvbs::app
