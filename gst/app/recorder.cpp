#include "app/recorder.hpp"

#include "cvbs/picture/frame_stage.hpp"
#include "cvbs/picture/picture_io.hpp"
#include "cvbs/standard/error.hpp"
#include "support/caps.hpp"
#include "support/video_io.hpp"

namespace cvbs::app {
namespace {

std::string description_for(const Recording& recording, const GstCaps* caps) {
  const std::string sound = recording.sound ? recording.sound->description() +
                                                  " ! audioconvert ! sound.audio appsrc name=clock format=time "
                                                  "max-bytes=0 ! sound.video cvbsaudiosync name=sound "
                                            : "";
  return "appsrc name=video format=time max-bytes=0 " + sound +
         encoder_description(recording.target, caps, recording.sound.has_value());
}

}  // namespace

Recorder::Recorder(const Recording& recording, SafeOutput output, GstCaps* caps)
    : caps_(gst_caps_ref(caps)),
      frame_rate_(gst::frame_rate_of(caps)),
      with_sound_(recording.sound),
      output_(std::move(output)),
      pipeline_(description_for(recording, caps), output_.path()) {
  gst_app_src_set_caps(GST_APP_SRC(pipeline_.child("video")), caps);
  if (recording.target == Target::mkv) {
    matroska_.emplace(output_.part_path(), pipeline_, caps, recording.tags);
  } else {
    pipeline_.set_location("file", output_.part_path());
    describe(recording);
  }
  if (recording.sound) {
    feed_sound(*recording.sound, recording.target);
  }
  pipeline_.start();
}

void Recorder::describe(const Recording& recording) {
  if (recording.target == Target::archive) {
    g_object_set(pipeline_.child("file"), "widescreen", static_cast<gboolean>(recording.given_wide.value_or(false)),
                 nullptr);
  }
  if (recording.target == Target::mp4) {
    const Tags& tags = recording.tags;
    const std::string comment = tags.at("SOURCE") + "; " + tags.at("ENCODER_SETTINGS") +
                                (tags.contains("TIMECODE") ? "; timecode " + tags.at("TIMECODE") : "");
    gst_tag_setter_add_tags(GST_TAG_SETTER(pipeline_.child("mux")), GST_TAG_MERGE_REPLACE, GST_TAG_COMMENT,
                            comment.c_str(), nullptr);
  }
}

void Recorder::feed_sound(const Sound& sound, Target target) {
  gst_app_src_set_caps(GST_APP_SRC(pipeline_.child("clock")), caps_.get());
  pipeline_.set_source("sound_file", sound.path, sound.path);
  // The AAC encoder delays sound by one of its frames, and the muxer writes no edit list to say so.
  const double coding_delay_s = target == Target::mp4 ? 1024.0 / 48000 : 0;
  g_object_set(pipeline_.child("sound"), "offset", sound.offset_s - coding_delay_s, "ppm", sound.ppm, nullptr);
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
  const auto time_of = [&](guint64 number) {
    return gst_util_uint64_scale_round(number, GST_SECOND * frame_rate_.denominator, frame_rate_.numerator);
  };
  gst::BufferRef stamped(gst_buffer_copy(frame));
  GST_BUFFER_PTS(stamped.get()) = time_of(frames_);
  GST_BUFFER_DURATION(stamped.get()) = time_of(frames_ + 1) - time_of(frames_);
  GST_BUFFER_FLAG_UNSET(stamped.get(), GST_BUFFER_FLAG_DISCONT);
  ++frames_;
  failed_ = true;
  pipeline_.push("video", std::move(stamped));
  failed_ = false;
}

std::string Recorder::finish(bool complete) {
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

gst::BufferRef black_frame(const GstCaps* caps) {
  if (gst::has_media_type(caps, gst::signal_media_type)) {
    return gst::buffer_of(blank_frame(gst::format_of(caps), 0, 0));
  }
  gst::VideoAccess video(gst::video_format_of(caps));
  const PictureFormat& picture = video.format().picture;
  PictureWriter writer(picture, true);
  writer.begin(video.begin_writing(gst::BufferRef(gst_buffer_new_allocate(nullptr, video.format().size(), nullptr))));
  for (int row = 0; row < picture.height; ++row) {
    writer.write_black(row);
  }
  writer.finish();
  return video.end_writing();
}

}  // namespace cvbs::app
