#include "app/cli/probe.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <filesystem>

#include "app/cli/pipeline.hpp"
#include "cvbs/capture/capture_file.hpp"
#include "cvbs/standard/error.hpp"

namespace cvbs::app {
namespace {

/// Ends a long search at Ctrl-C.
class InterruptibleBytes : public ByteSource {
 public:
  InterruptibleBytes(const std::string& path, const ByteSource& bytes) : path_(path), bytes_(bytes) {}

  [[nodiscard]] std::int64_t size() const override { return bytes_.size(); }
  [[nodiscard]] Bytes read(std::int64_t offset, std::span<std::uint8_t> out) const override {
    if (interrupted()) {
      throw Failure(path_, "interrupted");
    }
    return bytes_.read(offset, out);
  }

 private:
  const std::string& path_;
  const ByteSource& bytes_;
};

}  // namespace

std::string source_description(const std::string& path, const char* name) {
  return fmt::format("{} name={} blocksize=262144", can_seek(path) ? "filesrc" : "fdsrc", name);
}

void check_readable(const std::string& path) {
  if (path == "-") {
    if ((fcntl(STDIN_FILENO, F_GETFL) & O_ACCMODE) == O_WRONLY) {
      throw Failure("standard input", "it is closed");
    }
    return;
  }
  if (access(path.c_str(), R_OK) != 0) {
    throw Failure(path, std::generic_category().message(errno));
  }
  if (std::filesystem::is_directory(path)) {
    throw Failure(path, "this is a folder; name a file in it");
  }
}

bool can_seek(const std::string& path) { return path != "-" && std::filesystem::is_regular_file(path); }

void check_standard_output() {
  if ((fcntl(STDOUT_FILENO, F_GETFL) & O_ACCMODE) == O_RDONLY) {
    throw Failure("standard output", "it is closed");
  }
}

double Probed::start_of(const Recording& recording) const {
  const Identity& clock = survey.longest()->identity;
  return static_cast<double>(clock.layout.samples_before(recording.first_byte)) / clock.rate_hz;
}

Probed probe(const std::string& path, const ByteSource& file, const Hints& given,
             const std::optional<StatedLayout>& stated) {
  try {
    const InterruptibleBytes bytes(path, file);
    const std::optional<CaptureFile> opened = stated ? std::nullopt : std::optional<CaptureFile>(std::in_place, bytes);
    const ByteSource& samples = opened ? static_cast<const ByteSource&>(*opened) : bytes;
    Probed probed{.hints = given.with_header((opened ? opened->stated() : stated).value_or(StatedLayout{})),
                  .seekable = !opened || opened->can_seek()};
    probed.hints.check();
    probed.survey = survey_capture(samples, probed.hints);
    if (probed.survey.recordings.empty() && !probed.survey.refusal.empty()) {
      throw InputError(probed.survey.refusal);
    }
    if (probed.survey.recordings.empty()) {
      probed.survey.recordings.push_back(find_first_recording(samples, probed.hints));
    }
    const Identity& clock = probed.survey.longest()->identity;
    if (samples.size() > 0) {
      probed.length_s = static_cast<double>(clock.layout.samples_before(samples.size())) / clock.rate_hz;
    }
    return probed;
  } catch (const InputError& error) {
    throw Failure(path, error.what());
  } catch (const SettingsError& error) {
    throw Failure(path, error.what());
  }
}

}  // namespace cvbs::app
