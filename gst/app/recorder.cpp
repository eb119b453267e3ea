#include "app/recorder.hpp"

#include <unistd.h>

#include "cvbs/standard/error.hpp"
#include "support/bins.hpp"
#include "support/buffers.hpp"
#include "support/caps.hpp"

namespace cvbs::app {
namespace {

std::string description_for(const OutputRecipe& recording, const GstCaps* caps) {
  const std::string sound = recording.sound ? recording.sound->description() +
                                                  " ! audioconvert ! sound.audio appsrc name=clock format=time "
                                                  "max-bytes=0 ! sound.video cvbsaudiosync name=sound "
                                            : "";
  return "appsrc name=video format=time max-bytes=0 " + sound +
         (recording.access ? recording.access->description(recording.sound.has_value())
                           : encoder_description(recording.target, caps, recording.sound.has_value()));
}

}  // namespace

Recorder::Recorder(const OutputRecipe& recording, SafeOutput output, GstCaps* caps)
    : caps_(gst_caps_ref(caps)),
      frame_rate_(recording.access ? recording.access->frame_rate : gst::frame_rate_of(caps)),
      with_sound_(recording.sound),
      with_own_sound_(recording.sound && recording.sound->is_own()),
      output_(std::move(output)),
      pipeline_(description_for(recording, caps), output_.path()) {
  gst_app_src_set_caps(GST_APP_SRC(pipeline_.child("video")), caps);
  if (recording.target == Target::mkv) {
    matroska_.emplace(output_.part_path(), pipeline_, caps, recording.tags);
    kept_frames_ = matroska_->carry_on();
  } else {
    pipeline_.set_location("file", output_.part_path());
    describe(recording);
  }
  if (recording.access) {
    put_index_first();
    if (!recording.access->is_progressive) {
      deinterlacer_.emplace(pipeline_.child("fields"));
    }
  }
  if (recording.sound) {
    feed_sound(recording);
  }
  pipeline_.start();
}

void Recorder::describe(const OutputRecipe& recording) {
  if (recording.target == Target::archive) {
    g_object_set(pipeline_.child("file"), "widescreen", static_cast<gboolean>(recording.given_wide.value_or(false)),
                 nullptr);
  }
  if (recording.target == Target::mp4 || recording.target == Target::mov || recording.access) {
    const Tags& tags = recording.tags;
    const std::string comment = tags.at("SOURCE") + "; " + tags.at("ENCODER_SETTINGS") +
                                (tags.contains("TIMECODE") ? "; timecode " + tags.at("TIMECODE") : "");
    gst_tag_setter_add_tags(GST_TAG_SETTER(pipeline_.child("mux")), GST_TAG_MERGE_REPLACE, GST_TAG_COMMENT,
                            comment.c_str(), nullptr);
  }
}

/// The muxer holds the pictures in a file until it can write the index. That file goes beside the output, where there
/// is room, and has no name, so nothing is left of it however the run ends.
void Recorder::put_index_first() {
  std::string name = output_.part_path() + ".XXXXXX";
  const int descriptor = g_mkstemp(name.data());
  if (descriptor < 0) {
    throw Failure(output_.path(), "it cannot be written: " + std::generic_category().message(errno));
  }
  unlink(name.c_str());
  pipeline_.keep_open(descriptor);
  g_object_set(pipeline_.child("mux"), "faststart-file", fmt::format("/proc/self/fd/{}", descriptor).c_str(), nullptr);
  g_object_set(gst::static_pad(pipeline_.child("mux"), "video_0").get(), "trak-timescale",
               2 * frame_rate_.numerator * (frame_rate_.denominator == 1 ? 100 : 1), nullptr);
}

void Recorder::feed_sound(const OutputRecipe& recording) {
  const Sound& sound = recording.sound.value();
  const gst::CapsRef at_own_rate(gst_caps_new_simple("video/x-raw", "framerate", GST_TYPE_FRACTION,
                                                     frame_rate_.numerator, frame_rate_.denominator, nullptr));
  gst_app_src_set_caps(GST_APP_SRC(pipeline_.child("clock")), at_own_rate.get());
  // The AAC encoder delays sound by one of its frames, and the muxer writes no edit list to say so.
  const double coding_delay_s = recording.target == Target::mp4 || recording.access ? 1024.0 / 48000 : 0;
  g_object_set(pipeline_.child("sound"), "offset", sound.offset_s - coding_delay_s, "ppm", sound.ppm, nullptr);
  if (sound.is_own()) {
    return;
  }
  pipeline_.set_source("sound_file", sound.path, sound.path);
  if (!can_seek(sound.path)) {
    // The file cannot end while it waits for sound, and a pipe may never give more.
    pipeline_.on_wait = [this, ended = false]() mutable {
      if (interrupted() && !std::exchange(ended, true)) {
        gst_element_send_event(pipeline_.child("sound_file"), gst_event_new_eos());
      }
    };
  }
}

void Recorder::write(GstBuffer* frame, double start_ns, double end_ns) {
  if (with_sound_) {
    gst::BufferRef tick(gst_buffer_new());
    gst::stamp(tick.get(), start_ns, end_ns);
    gst_app_src_push_buffer(GST_APP_SRC(pipeline_.child("clock")), tick.release());
  }
  if (frames_ < kept_frames_) {
    // Only the sound is worked out again, so that it goes on as it would have.
    ++frames_;
    return with_sound_ ? pipeline_.wait_for_room("clock") : pipeline_.poll();
  }
  const auto time_of = [&](guint64 number) {
    return gst_util_uint64_scale_round(number, GST_SECOND * frame_rate_.denominator, frame_rate_.numerator);
  };
  gst::BufferRef stamped(gst_buffer_copy(frame));
  GST_BUFFER_PTS(stamped.get()) = time_of(frames_);
  GST_BUFFER_DURATION(stamped.get()) = time_of(frames_ + 1) - time_of(frames_);
  GST_BUFFER_FLAG_UNSET(stamped.get(), GST_BUFFER_FLAG_DISCONT);
  ++frames_;
  pipeline_.push("video", std::move(stamped));
}

void Recorder::write_sound(GstSample* sound) {
  if (with_own_sound_) {
    GstAppSrc* source = GST_APP_SRC(pipeline_.child("sound_file"));
    gst_app_src_set_caps(source, gst_sample_get_caps(sound));
    gst_app_src_push_buffer(source, gst_buffer_ref(gst_sample_get_buffer(sound)));
  }
}

std::string Recorder::finish(bool complete) {
  if (with_own_sound_) {
    gst_app_src_end_of_stream(GST_APP_SRC(pipeline_.child("sound_file")));
  }
  gst_app_src_end_of_stream(GST_APP_SRC(pipeline_.child("video")));
  if (with_sound_) {
    gst_app_src_end_of_stream(GST_APP_SRC(pipeline_.child("clock")));
  }
  pipeline_.wait_for_end(false);
  pipeline_.close();
  try {
    if (matroska_) {
      matroska_->finish();
    }
  } catch (const FileError& error) {
    throw Failure(output_.path(), error.what());
  }
  if (complete) {
    output_.commit();
  }
  return complete ? output_.path() : output_.part_path();
}

}  // namespace cvbs::app
