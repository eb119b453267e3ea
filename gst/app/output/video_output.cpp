#include "app/output/video_output.hpp"

#include "app/cli/phrases.hpp"
#include "cvbs/archive/archive.hpp"
#include "support/bins.hpp"
#include "support/caps.hpp"
#include "support/frame_readings.hpp"
#include "support/properties.hpp"

namespace cvbs::app {

VideoOutput::VideoOutput(Place place, const Protection& protection, Job& job)
    : place_(std::move(place)), protection_(protection), job_(job) {
  claim_next();
}

std::string VideoOutput::sink_description() const {
  if (place_.target == Target::archive) {
    return fmt::format("cvbsfilesink name={} async=false", place_.sink);
  }
  // The part is new and empty, unless it is one to carry on from.
  return fmt::format("cvbsmastersink name={} async=false resume={}{}", place_.sink, place_.target == Target::mkv,
                     place_.target == Target::framemd5 ? " container=framemd5" : "");
}

void VideoOutput::attach_to(Pipeline& pipeline, const std::vector<std::string>& tags, int threads) {
  pipeline_ = &pipeline;
  pipeline.set_location(place_.sink, place_.path, place_.path == "-" ? "standard output" : place_.path);
  GstElement* sink = pipeline.child(place_.sink);
  if (place_.target != Target::archive) {
    g_object_set(sink, "n-threads", threads, nullptr);
  }
  if (holds_subtitles(place_.target)) {
    GValue value = G_VALUE_INIT;
    gst::set_texts(g_value_init(&value, GST_TYPE_ARRAY), tags);
    g_object_set_property(G_OBJECT(sink), "tags", &value);
    g_value_unset(&value);
  }
  const auto on_file = +[](GstElement* /*sink*/, guint /*index*/, VideoOutput* self) {
    std::string path;
    self->pipeline_->guard([&] { path = self->open_next(); });
    return g_strdup(path.c_str());
  };
  g_signal_connect(sink, "format-location", G_CALLBACK(on_file), this);
}

std::string VideoOutput::next_path() const {
  const int number = static_cast<int>(written.size()) + 1;
  if (place_.numbers_stills) {
    return numbered_path(place_.path, number, 6);
  }
  return number > 1 ? numbered_path(place_.path, number) : place_.path;
}

void VideoOutput::claim_next() {
  const std::string path = next_path();
  claim_.reset();
  if (path != "-" && !job_.has_finished(path)) {
    claim_.emplace(files_of(place_.target, path, place_.signal, place_.has_sound), protection_,
                   place_.target == Target::mkv);
    job_.begin(path);
  }
}

std::string VideoOutput::open_next() {
  is_wanted_ = false;
  if (place_.path == "-" && !written.empty()) {
    throw Failure("standard output", fmt::format("the standard changes at {0}, which one stream cannot follow; decode "
                                                 "the rest with --start {0}",
                                                 clock_text(time_of_change_s())));
  }
  if (pipeline_->has_failed() || (place_.target == Target::png && !place_.numbers_stills && !written.empty())) {
    return "";
  }
  // A pipe's signal, which names an archive's files, is known only now.
  const Signal expected = place_.signal;
  if (place_.target == Target::archive) {
    const gst::Ref<GstPad> pad = gst::static_pad(pipeline_->child(place_.sink), "sink");
    place_.signal = gst::format_of(gst::CapsRef(gst_pad_get_current_caps(pad.get())).get()).signal;
  }
  if (!written.empty() || place_.signal != expected) {
    claim_next();
  }
  is_wanted_ = true;
  if (!claim_) {
    return place_.path == "-" ? "-" : "";
  }
  pipeline_->blame_on(place_.sink, claim_->path());
  return claim_->part_path();
}

void VideoOutput::take(const GstStructure& message, const std::string& element) {
  if (element != place_.sink || !is_wanted_) {
    return;
  }
  const ReadingValues closed = gst::values_in(message);
  const auto count = static_cast<std::int64_t>(closed.at("frames"));
  frames += count;
  seconds += closed.at("length");
  if (!claim_) {
    kept_frames += place_.path == "-" ? 0 : count;
    written.push_back(place_.path == "-" ? "standard output" : next_path());
    return;
  }
  kept_frames += static_cast<std::int64_t>(closed.at("kept-frames"));
  // A source that fails, or whose writer is interrupted, ends its stream too.
  const bool is_complete = closed.at("complete") != 0 && !pipeline_->has_failed() && !interrupted();
  written.push_back(is_complete ? claim_->path() : claim_->part_path());
  if (is_complete) {
    claim_->commit();
    job_.finish(written.back());
  }
  claim_.reset();
}

std::string VideoOutput::names_text() const {
  return written.size() > 1 ? fmt::format("{} to {} ({} files)", written.front(), written.back(), written.size())
                            : written.front();
}

std::string VideoOutput::describe(double elapsed_s) const {
  return fmt::format("{}: {}, {}, at {} times real time", names_text(), counted(frames, "frame"), clock_text(seconds),
                     speed_text(seconds / elapsed_s));
}

}  // namespace cvbs::app
