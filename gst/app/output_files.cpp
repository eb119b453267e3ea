#include "app/output_files.hpp"

#include "app/y4m_file.hpp"
#include "cvbs/dsp/shapes.hpp"
#include "support/caps.hpp"
#include "support/data_metas.hpp"

namespace cvbs::app {
namespace {

gst::CapsRef without_aspect(const GstCaps* caps) {
  gst::CapsRef copy(gst_caps_copy(caps));
  gst_structure_remove_field(gst_caps_get_structure(copy.get(), 0), "pixel-aspect-ratio");
  return copy;
}

/// One that the run which is being resumed completed.
class FinishedFile : public VideoFile {
 public:
  explicit FinishedFile(std::string path) : path_(std::move(path)) {}
  void write(GstBuffer* /*frame*/, double /*start_ns*/, double /*end_ns*/) override { ++frames_; }
  std::string finish(bool /*complete*/) override { return path_; }
  [[nodiscard]] std::int64_t kept_frames() const override { return frames_; }

 private:
  std::string path_;
  std::int64_t frames_ = 0;
};

}  // namespace

OutputFiles::OutputFiles(OutputRecipe recording, Place place, const Protection& protection, Job& job)
    : recording_(std::move(recording)),
      place_(std::move(place)),
      protection_(protection),
      job_(job),
      first_(claim_next()) {}

void OutputFiles::write(const Pass::Frame& frame, Pass& pass) {
  gst::CapsRef caps = without_aspect(frame.caps());
  if (recording_.target == Target::png || !gst::same_caps(caps.get(), caps_.get())) {
    finish(true);
  }
  if (place_.path == "-" && !written.empty()) {
    throw Failure("standard output", fmt::format("the standard changes at {0}, which one stream cannot follow; decode "
                                                 "the rest with --start {0}",
                                                 clock_text(frame.start_ns / 1e9)));
  }
  caps_ = std::move(caps);
  ++frames;
  seconds += 1 / gst::frame_rate_of(frame.caps()).value();
  if (file_) {
    if (!recording_.given_wide && gst::is_wide(frame.buffer()).value_or(is_wide_) != is_wide_) {
      pass.warn(fmt::format("the wide-screen signal changes, but the whole file is marked {}; --aspect chooses",
                            is_wide_ ? "16:9" : "4:3"));
    }
    return send(frame);
  }
  // The black frames of a lead-in share their memory, so any number of them may wait.
  constexpr int opening_frames = 4;
  opening_.push_back({gst::SampleRef(gst_sample_ref(frame.sample.get())), frame.start_ns, frame.end_ns});
  for (const gst::SampleRef& sound : frame.sound) {
    opening_.back().sound.emplace_back(gst_sample_ref(sound.get()));
  }
  scan_ = &pass.scan();
  is_progressive_ = frame.source && frame.source->is_progressive;
  opening_signals_ += frame.is_lead_in ? 0 : 1;
  if (opening_signals_ == opening_frames) {
    open();
  }
}

void OutputFiles::send(const Pass::Frame& frame) {
  has_failed_ = true;
  for (const gst::SampleRef& sound : frame.sound) {
    file_->write_sound(sound.get());
  }
  file_->write(frame.buffer(), frame.start_ns, frame.end_ns);
  has_failed_ = false;
}

OutputRecipe OutputFiles::recording_for(const std::vector<Pass::Frame>& opening) const {
  OutputRecipe own = recording_;
  const Pass::Frame& last = opening.back();
  const int pictures = gst::frame_rate_of(last.caps()).value() > 40 ? 2 : 1;
  for (std::int64_t index = std::ssize(opening); index-- > 0;) {
    if (const std::optional<Timecode> timecode = gst::timecode_of(opening[index].buffer())) {
      own.tags["TIMECODE"] = gst::timecode_text(gst::advanced(*timecode, -index / pictures, *scan_));
    }
  }
  own.given_wide = is_wide_;
  if (!own.sound && holds_sound(own.target) &&
      std::ranges::any_of(opening, [](const Pass::Frame& frame) { return !frame.sound.empty(); })) {
    own.sound.emplace();
  }
  if (own.access) {
    const Scan& scan = gst::format_of(last.caps()).scan();
    const double length_ns = last.end_ns - last.start_ns;
    own.access = {
        &scan, own.access->sampler, is_wide_, is_progressive_,
        is_progressive_ ? Fraction{static_cast<int>(round_int(1e12 / length_ns)), 1000} : scan.rate_for(length_ns)};
  }
  return own;
}

void OutputFiles::open() {
  if (!written.empty() && recording_.sound && !can_seek(recording_.sound->path)) {
    fmt::print(stderr, "cvbs: {}: warning: it will have no sound, because a pipe cannot be read again\n", next_path());
    recording_.sound.reset();
  }
  const std::vector<Pass::Frame> waiting = std::exchange(opening_, {});
  opening_signals_ = 0;
  is_wide_ = recording_.given_wide.value_or(gst::is_wide(waiting.back().buffer()).value_or(false));
  std::optional<SafeOutput> output = first_ ? std::exchange(first_, {}) : claim_next();
  if (!output && place_.path != "-") {
    file_ = std::make_unique<FinishedFile>(next_path());
  } else if (!output || recording_.target == Target::y4m) {
    file_ = std::make_unique<Y4mFile>(std::move(output), waiting.back().caps());
  } else {
    file_ = std::make_unique<Recorder>(recording_for(waiting), std::move(*output), waiting.back().caps());
  }
  std::ranges::for_each(waiting, [this](const Pass::Frame& frame) { send(frame); });
}

void OutputFiles::finish(bool complete) {
  if (!opening_.empty()) {
    open();
  }
  if (const std::unique_ptr<VideoFile> file = std::move(file_)) {
    kept_frames += file->kept_frames();
    written.push_back(file->finish(complete));
    if (complete) {
      job_.finish(written.back());
    }
  }
}

void OutputFiles::abandon() {
  try {
    if (!has_failed_) {
      finish(false);
    }
  } catch (const std::runtime_error& error) {
    // The failure that came first is the one to end with.
    fmt::print(stderr, "cvbs: {}\n", error.what());
  }
}

std::string OutputFiles::next_path() const {
  const std::string& path = place_.path;
  const bool stills = recording_.target == Target::png && place_.numbers_stills;
  if (written.empty() && !stills) {
    return path;
  }
  const std::size_t dot = path.rfind('.');
  return fmt::format("{}-{:0{}}{}", path.substr(0, dot), written.size() + 1, stills ? 6 : 1, path.substr(dot));
}

std::optional<SafeOutput> OutputFiles::claim_next() {
  const std::string path = next_path();
  if (path == "-" || job_.has_finished(path)) {
    return std::nullopt;
  }
  SafeOutput output(files_of(recording_.target, path, place_.signal), protection_, recording_.target == Target::mkv);
  job_.begin(path);
  return output;
}

}  // namespace cvbs::app
