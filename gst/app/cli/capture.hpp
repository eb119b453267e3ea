// The reading end of every command: from a file to locked frames, and on to pictures.
#pragma once

#include "app/cli/capture_bytes.hpp"
#include "app/cli/options.hpp"
#include "app/cli/pipeline.hpp"
#include "app/cli/probe.hpp"
#include "cvbs/capture/sigmf.hpp"
#include "cvbs/colour/chroma_decoder.hpp"

namespace cvbs::app {

std::vector<Option> capture_options();
std::vector<Option> picture_options();
std::vector<Option> thread_options();
int threads_in(const Arguments& arguments);

/// chromasampler with the picture options, as part of a pipeline's description.
std::string sampler_description(const Arguments& arguments, Comb usual_comb);

/// Three frames of composite video, or two of Y and C.
inline constexpr const char* frame_queue = "queue max-size-buffers=3 max-size-bytes=5000000 max-size-time=0";

/// What an archive's sidecar adds.
struct StoredFacts {
  double sound_rate_hz = 0;  ///< 0 where it does not say.
  std::string sound;         ///< The file beside it, where there is one.
  double lead_s = 0;         ///< Stored before the first whole frame.
};

class Capture {
 public:
  /// Finds out all that can be known before decoding, which for a pipe is nothing. Throws Failure for a file with no
  /// video. Several paths are the parts of one capture.
  Capture(const Arguments& arguments, std::vector<std::string> paths);

  /// Throws UsageError.
  static Hints hints_given_by(const Arguments& arguments);

  /// Of the first part.
  [[nodiscard]] const std::string& path() const { return paths_.front(); }
  [[nodiscard]] std::vector<std::string> files() const;
  /// Of the first recording.
  [[nodiscard]] const std::optional<Identity>& identity() const { return identity_; }
  /// Each that a survey of the file found, with a time in seconds by which it has begun.
  [[nodiscard]] const std::vector<std::pair<double, Identity>>& recordings() const { return recordings_; }
  [[nodiscard]] std::optional<double> length_s() const { return length_s_; }
  /// Why an archive's reading may be wrong; empty where there is no reason.
  [[nodiscard]] const std::string& doubt() const { return doubt_; }
  [[nodiscard]] bool is_seekable() const { return is_archive_ || seekable_; }
  [[nodiscard]] const StoredFacts& stored() const { return stored_; }
  [[nodiscard]] Signal signal() const { return identity_ ? identity_->signal : given_.signal; }
  /// As --aspect says.
  [[nodiscard]] std::optional<bool> given_wide() const { return given_wide_; }
  /// A time soon after which there is video.
  [[nodiscard]] double video_at_s() const { return recordings_.empty() ? 0 : recordings_.front().first; }
  [[nodiscard]] bool is_archive() const { return is_archive_; }

  /// The tracks of its own that a survey of the file found, best first.
  [[nodiscard]] const std::vector<SoundFormat>& sound_formats() const { return sound_formats_; }
  /// True where it is on a carrier that can have sound, or is a pipe that may be.
  [[nodiscard]] bool may_have_sound() const;
  [[nodiscard]] const Hints& given() const { return given_; }

  /// Up to framed samples with their data, by way of a cvbsdec named "decoder", except for an archive. `meters` are put
  /// in where the samples are still on the ADC's clock. With `measures_lines` they follow a jittermeasure of that name,
  /// and an archive also feeds a genlock, only for its readings.
  struct Metering {
    std::string meters;
    bool measures_lines = false;
    double clock_error_ppm = 0;
  };
  [[nodiscard]] std::string description(const Metering& metering, const std::string& suffix = {}) const;
  /// The suffix ends the names of its elements, where a pipeline has several captures.
  void configure(Pipeline& pipeline, const std::string& suffix = {}) const;

 private:
  void open_archive();
  void open_files();
  void pair_with_chroma(const Probed& luma);

  std::vector<std::string> paths_;
  std::optional<SigmfRecording> sigmf_;
  std::optional<std::string> chroma_path_;
  Hints given_;
  int threads_;
  std::string lock_;  ///< genlock's properties.
  bool is_archive_ = false;
  bool seekable_ = false;
  std::optional<Identity> identity_;
  std::vector<std::pair<double, Identity>> recordings_;
  std::vector<SoundFormat> sound_formats_;
  std::optional<double> length_s_;
  std::string doubt_;
  StoredFacts stored_;
  std::optional<bool> given_wide_;
  std::optional<std::array<PairedFiles::Wire, 2>> pair_;
};

}  // namespace cvbs::app
