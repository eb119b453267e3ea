#include "app/output_files.hpp"

#include "support/caps.hpp"
#include "support/data_metas.hpp"

namespace cvbs::app {
namespace {

gst::CapsRef without_aspect(const GstCaps* caps) {
  gst::CapsRef copy(gst_caps_copy(caps));
  gst_structure_remove_field(gst_caps_get_structure(copy.get(), 0), "pixel-aspect-ratio");
  return copy;
}

}  // namespace

OutputFiles::OutputFiles(Recording recording, const Arguments& arguments, Signal signal, const Protection& protection)
    : recording_(std::move(recording)),
      path_(arguments.operand(1)),
      numbers_stills_(arguments.integer("frames", 1, G_MAXINT).value_or(1) > 1),
      signal_(signal),
      protection_(protection),
      first_(claim_next()) {}

void OutputFiles::write(const Pass::Frame& frame, Pass& pass) {
  gst::CapsRef caps = without_aspect(frame.caps());
  if (recording_.target == Target::png || !gst::same_caps(caps.get(), caps_.get())) {
    finish(true);
  }
  caps_ = std::move(caps);
  ++frames;
  seconds += 1 / gst::frame_rate_of(frame.caps()).value();
  if (recorder_) {
    if (!recording_.given_wide && gst::is_wide(frame.buffer()).value_or(is_wide_) != is_wide_) {
      pass.warn(fmt::format("the wide-screen signal changes, but the whole file is marked {}; --aspect chooses",
                            is_wide_ ? "16:9" : "4:3"));
    }
    return recorder_->write(frame.buffer(), frame.start_ns, frame.end_ns);
  }
  // The black frames of a lead-in share their memory, so any number of them may wait.
  constexpr int opening_frames = 4;
  opening_.push_back({gst::SampleRef(gst_sample_ref(frame.sample.get())), frame.start_ns, frame.end_ns});
  scan_ = &pass.scan();
  opening_signals_ += frame.is_lead_in ? 0 : 1;
  if (opening_signals_ == opening_frames) {
    open();
  }
}

void OutputFiles::open() {
  if (!first_ && recording_.sound && !can_seek(recording_.sound->path)) {
    fmt::print(stderr, "cvbs: {}: warning: it will have no sound, because a pipe cannot be read again\n", next_path());
    recording_.sound.reset();
  }
  const std::vector<Pass::Frame> waiting = std::exchange(opening_, {});
  opening_signals_ = 0;
  Recording own = recording_;
  const int pictures = gst::frame_rate_of(waiting.back().caps()).value() > 40 ? 2 : 1;
  for (std::int64_t index = std::ssize(waiting); index-- > 0;) {
    if (const std::optional<Timecode> timecode = gst::timecode_of(waiting[index].buffer())) {
      own.tags["TIMECODE"] = gst::timecode_text(gst::advanced(*timecode, -index / pictures, *scan_));
    }
  }
  is_wide_ = recording_.given_wide.value_or(gst::is_wide(waiting.back().buffer()).value_or(false));
  own.given_wide = is_wide_;
  recorder_ =
      std::make_unique<Recorder>(own, first_ ? *std::exchange(first_, {}) : claim_next(), waiting.back().caps());
  for (const Pass::Frame& frame : waiting) {
    recorder_->write(frame.buffer(), frame.start_ns, frame.end_ns);
  }
}

void OutputFiles::finish(bool complete) {
  if (!opening_.empty()) {
    open();
  }
  if (const std::unique_ptr<Recorder> recorder = std::move(recorder_)) {
    written.push_back(recorder->finish(complete));
  }
}

void OutputFiles::abandon() {
  if (!recorder_ || !recorder_->has_failed()) {
    finish(false);
  }
}

std::string OutputFiles::next_path() const {
  const bool stills = recording_.target == Target::png && numbers_stills_;
  if (written.empty() && !stills) {
    return path_;
  }
  const std::size_t dot = path_.rfind('.');
  return fmt::format("{}-{:0{}}{}", path_.substr(0, dot), written.size() + 1, stills ? 6 : 1, path_.substr(dot));
}

SafeOutput OutputFiles::claim_next() const { return {files_of(recording_.target, next_path(), signal_), protection_}; }

}  // namespace cvbs::app
