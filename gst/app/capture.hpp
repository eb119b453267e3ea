// The reading end of every command: from a file to locked frames, and on to pictures.
#pragma once

#include "app/options.hpp"
#include "app/pipeline.hpp"
#include "app/probe.hpp"
#include "cvbs/colour/chroma_decoder.hpp"

namespace cvbs::app {

std::vector<Option> capture_options();
std::vector<Option> picture_options();

/// chromasampler with the picture options, as part of a pipeline's description.
std::string sampler_description(const Arguments& arguments, Comb usual_comb);

/// What an archive's sidecar adds.
struct StoredFacts {
  double sound_rate_hz = 0;  ///< 0 where it does not say.
  double lead_s = 0;         ///< Stored before the first whole frame.
};

class Capture {
 public:
  /// Finds out all that can be known before decoding, which for a pipe is nothing. Throws Failure for a file with no
  /// video.
  explicit Capture(const Arguments& arguments, std::size_t operand = 0);

  /// Throws UsageError.
  static Layout layout_given_by(const Arguments& arguments);

  [[nodiscard]] const std::string& path() const { return path_; }
  [[nodiscard]] std::vector<std::string> files() const;
  [[nodiscard]] const std::optional<Layout>& layout() const { return layout_; }
  [[nodiscard]] std::optional<double> length_s() const { return length_s_; }
  /// Why the layout may be wrong; empty where there is no reason.
  [[nodiscard]] const std::string& doubt() const { return doubt_; }
  [[nodiscard]] bool is_seekable() const { return is_archive_ || seekable_; }
  [[nodiscard]] const StoredFacts& stored() const { return stored_; }
  [[nodiscard]] Signal signal() const { return layout_.value_or(given_).signal; }
  /// As --aspect says.
  [[nodiscard]] std::optional<bool> given_wide() const { return given_wide_; }
  /// A time soon after which there is video.
  [[nodiscard]] double video_at_s() const { return video_at_s_; }
  [[nodiscard]] bool is_archive() const { return is_archive_; }

  /// True where it has sound of its own, or is a pipe that may have.
  [[nodiscard]] bool may_have_sound() const {
    return layout_ ? layout_->tuning.sound_channels() > 0 : given_.may_have_carrier();
  }
  [[nodiscard]] const Layout& given() const { return given_; }

  /// Up to framed samples, by way of a cvbsparse named "parse", except for an archive, and a cvbsvbidec named "data".
  /// `before_lock` is put in where the samples are still on the ADC's clock. An archive that is measured like this also
  /// feeds a genlock, only for its readings.
  [[nodiscard]] std::string description(const std::string& before_lock, double clock_error_ppm) const;
  void configure(Pipeline& pipeline) const;

 private:
  void open_archive();
  void pair_with_chroma(const Probed& luma);
  [[nodiscard]] std::string pair_description() const;

  std::string path_;
  std::optional<std::string> chroma_path_;
  Layout given_;
  std::string lock_;  ///< genlock, with the options that were given.
  bool is_archive_ = false;
  bool seekable_ = false;
  std::optional<Layout> layout_;
  std::optional<double> length_s_;
  std::string doubt_;
  StoredFacts stored_;
  double video_at_s_ = 0;
  std::optional<bool> given_wide_;
  std::array<bool, 2> in_container_{};
};

}  // namespace cvbs::app
