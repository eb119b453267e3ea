/**
 * SECTION:element-cvbsmastersink
 * @title: cvbsmastersink
 *
 * cvbsmastersink encodes pictures to a .mkv, .mov, .mp4, .dv, .y4m or .png, at an even rate, with all that travels on
 * them: sound from cvbsaudioembed, captions and teletext subtitles as subtitle tracks, timecode, and a chapter for each
 * recording. A .mkv also gets a record of the run, the captions' bytes and the teletext, as attachments. The file's
 * shape and timecode are those of most of its programme.
 *
 * The file can be played at any time, and is finished at EOS or when the element stops. A change of size or rate begins
 * NAME-2, and so does each picture of a .png. What follows a flush is added at the end. A gap becomes black.
 *
 * Two signals are emitted in the streaming thread, and return a string:
 * |[
 * format-location (guint index)  the name of the next file; null leaves that file out
 * format-record ()               the JSON to attach, in place of what the frames alone can tell
 * ]|
 * When a file is closed, a "cvbsmastersink" message gives:
 * |[
 * event        "closed"
 * location     its name
 * frames       its pictures, and
 * kept-frames  those of them that resume=true found in it
 * length       in seconds
 * complete     false where the element was stopped
 * ]|
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 filesrc location=capture.s16 ! cvbsdec comb=3d ! cvbsmastersink location=capture.mkv
 * ]|
 */
#include <fmt/core.h>
#include <gst/base/gstbasesink.h>

#include "av/elements.hpp"
#include "av/media_file.hpp"
#include "cvbs/archive/record.hpp"
#include "support/buffers.hpp"
#include "support/caps.hpp"
#include "support/file_series.hpp"
#include "support/properties.hpp"

namespace cvbs::av {
namespace {

struct MasterSettings {
  std::string location;
  Container container = Container::automatic;
  bool resume = false;
  double speed = 1;
  int threads = 0;
  std::vector<std::string> tags;
};

Tags tags_from(const std::vector<std::string>& entries) {
  Tags tags{{"ENCODING_TOOL", "cvbs " CVBS_VERSION}};
  for (const std::string& entry : entries) {
    const std::size_t equals = entry.find('=');
    if (equals == 0 || equals == std::string::npos) {
      throw SettingsError(fmt::format("a tag must be KEY=VALUE, not \"{}\"", entry));
    }
    tags[gst::take_string(g_ascii_strup(entry.c_str(), static_cast<gssize>(equals)))] = entry.substr(equals + 1);
  }
  return tags;
}

/// Nearer 16:9 than 4:3.
bool is_wide(const GstVideoInfo& video) { return 1.0 * video.width * video.par_n > 1.6 * video.height * video.par_d; }

/// Only the pixel aspect may change within a file.
bool fits_one_file(GstVideoInfo one, const GstVideoInfo& other) {
  one.par_n = other.par_n;
  one.par_d = other.par_d;
  return gst_video_info_is_equal(&one, &other) != FALSE;
}

class MasterSink : public gst::Element {
 public:
  explicit MasterSink(GstElement* element) : Element(element), series_(*this) {
    gst_base_sink_set_sync(GST_BASE_SINK(element), FALSE);
    gst_base_sink_set_last_sample_enabled(GST_BASE_SINK(element), FALSE);
  }
  gst::Shared<MasterSettings> settings;

  [[nodiscard]] const Coding* coding() const {
    const MasterSettings now = settings.get();
    return find_coding(now.container, now.location);
  }

  void start() const {
    if (coding() == nullptr) {
      throw SettingsError("the location must end in .mkv, .mov, .mp4, .dv, .y4m or .png, or the container be given");
    }
  }

  void take_caps(GstCaps* caps) {
    const GstVideoInfo video = video_info_of(caps);
    if (file_ && !fits_one_file(video, video_)) {
      close(true);
    }
    video_ = video;
    caps_.reset(gst_caps_ref(caps));
  }

  void render(GstBuffer* picture) {
    if (GST_BUFFER_IS_DISCONT(picture) && GST_BUFFER_PTS_IS_VALID(picture)) {
      fill_until(GST_BUFFER_PTS(picture));
    }
    if (!gst::is_decode_only(picture)) {
      write(picture);
    }
    const bool is_timed = GST_BUFFER_PTS_IS_VALID(picture) && GST_BUFFER_DURATION_IS_VALID(picture);
    end_ = is_timed ? GST_BUFFER_PTS(picture) + GST_BUFFER_DURATION(picture) : GST_CLOCK_TIME_NONE;
  }

  void notice(GstEvent* event) {
    if (GST_EVENT_TYPE(event) == GST_EVENT_GAP && caps_) {
      GstClockTime start = 0;
      GstClockTime duration = 0;
      gst_event_parse_gap(event, &start, &duration);
      end_ = GST_CLOCK_TIME_IS_VALID(end_) ? end_ : start;
      fill_until(start + (GST_CLOCK_TIME_IS_VALID(duration) ? duration : 0));
    } else if (GST_EVENT_TYPE(event) == GST_EVENT_SEGMENT) {
      end_ = GST_CLOCK_TIME_NONE;
    } else if (GST_EVENT_TYPE(event) == GST_EVENT_EOS && file_) {
      close(true);
    }
  }

  void stop() {
    caps_.reset();
    series_.restart();
    if (file_) {
      close(false);
    }
  }

 private:
  struct OpenFile {
    gst::ProgrammeTally tally;
    std::unique_ptr<MediaFile> media;  ///< Null for one that is left out.
    std::int64_t pictures = 0;
    bool began_wide = false;
    std::array<AVRational, 2> pixel_aspects{};  ///< Of its 4:3 pictures, and of its wide ones.
  };

  [[nodiscard]] std::unique_ptr<OpenFile> open() {
    auto file = std::make_unique<OpenFile>();
    file->began_wide = is_wide(video_);
    const MasterSettings now = settings.get();
    if (const std::optional<std::string> path = series_.open_next(now.location)) {
      CVBS_DEBUG("writing %s", path->c_str());
      constexpr int speed_steps = 10000;
      const AVRational speed{static_cast<int>(std::lround(now.speed * speed_steps)), speed_steps};
      file->media = MediaFile::create(
          {*path, *coding(), video_, speed, tags_from(now.tags), now.resume, thread_count(now.threads)}, file->tally);
    }
    return file;
  }

  /// A file that could not be written is not touched again.
  void write(GstBuffer* picture) {
    std::unique_ptr<OpenFile> file = file_ ? std::move(file_) : open();
    const bool has_picture_for_each_field = video_.fps_n > 40 * video_.fps_d;
    if (file->pictures++ % 2 == 0 || !has_picture_for_each_field) {
      for (GstBuffer* metas : gst::frames_in(picture)) {
        SourceFrame frame = gst::source_frame_of(metas, caps_.get());
        frame.is_wide = is_wide(video_);
        file->tally.add_frame(metas, frame);
      }
    }
    file->tally.add_picture(picture);
    file->pixel_aspects[is_wide(video_) ? 1 : 0] = {video_.par_n, video_.par_d};
    if (file->media) {
      file->media->write(picture, video_);
    }
    file_ = std::move(file);
    if (coding()->container == Container::png) {
      close(true);
    }
  }

  void fill_until(GstClockTime time) {
    const double picture_ns = 1e9 * video_.fps_d / video_.fps_n;
    const std::int64_t count = GST_CLOCK_TIME_IS_VALID(end_)
                                   ? gst::units_in_gap(static_cast<double>(GST_CLOCK_DIFF(end_, time)), picture_ns)
                                   : 0;
    if (count == 0) {
      return;
    }
    const gst::BufferRef black(gst_buffer_new_allocate(nullptr, video_.size, nullptr));
    copy_to_buffer(*frame_of(video_, nullptr), video_, black.get());
    gst::attach_picture_meta(black.get(), {}, *gst::source_frame_of(black.get(), caps_.get()).standard);
    for (std::int64_t done = 0; done < count && !GST_PAD_IS_FLUSHING(GST_BASE_SINK_PAD(element())); ++done) {
      GST_BUFFER_PTS(black.get()) = end_;
      write(black.get());
      end_ += gst::clock_time(picture_ns);
    }
  }

  void warn_of_losses(const OpenFile& file, bool is_marked_wide) const {
    const FrameCounts& voters = file.tally.programme.voters();
    // The wide-screen signal may be a frame or two late.
    const std::int64_t others = is_marked_wide ? voters.all - voters.wide : voters.wide;
    if (others > 2 && coding()->container != Container::dv && coding()->container != Container::framemd5) {
      warn(
          fmt::format("the wide-screen signal changes, but a file has one shape: it is marked {}, and {} of its {} "
                      "frames are not",
                      is_marked_wide ? "16:9" : "4:3", others, voters.all));
    }
    for (const std::string& title :
         coding()->most_sound_tracks > 0 ? file.media->left_out_sound() : std::vector<std::string>()) {
      warn(fmt::format(
          "the sound \"{}\" is left out; only .mkv holds five tracks, a coded one, or one that begins late", title));
    }
  }

  void close(bool is_complete) {
    const std::unique_ptr<OpenFile> file = std::move(file_);
    gst::ProgrammeTally& tally = file->tally;
    tally.finish();
    if (file->media) {
      const bool has_voters = tally.programme.voters().all > 0;
      const bool wide = file->media->can_change_shape() && has_voters ? tally.programme.is_wide() : file->began_wide;
      warn_of_losses(*file, wide);
      std::string record =
          coding()->container == Container::mkv ? gst::ask_application(element(), "format-record").value_or("") : "";
      file->media->finish({file->pixel_aspects[wide ? 1 : 0],
                           record.empty() ? dump(record_of(tally.programme, &tally.alterations)) : std::move(record),
                           is_complete});
    }
    series_.report_closed({file->pictures, static_cast<double>(file->pictures) * video_.fps_d / video_.fps_n,
                           file->media ? file->media->kept_pictures() : file->pictures, is_complete});
  }

  gst::FileSeries series_;
  gst::CapsRef caps_;
  GstVideoInfo video_{};
  std::unique_ptr<OpenFile> file_;
  GstClockTime end_ = GST_CLOCK_TIME_NONE;
};

template <class Action>
gboolean with_master(GstBaseSink* sink, const Action& action) {
  auto& self = gst::Element::of<MasterSink>(sink);
  return self.guard([&] { action(self); });
}

std::vector<gst::Property> describe_cvbsmastersink(GstElementClass* element_class) {
  using gst::Use;
  gst::add_pad_template(element_class, "sink", GST_PAD_SINK,
                        gst::CapsRef(gst_caps_from_string(all_coding_caps().c_str())));
  gst::FileSeries::describe_class(element_class);
  g_signal_new("format-record", G_TYPE_FROM_CLASS(element_class), G_SIGNAL_RUN_LAST, 0, nullptr, nullptr, nullptr,
               G_TYPE_STRING, 0);
  GstBaseSinkClass* base_class = GST_BASE_SINK_CLASS(element_class);
  base_class->get_caps = [](GstBaseSink* sink, GstCaps* filter) {
    const Coding* coding = gst::Element::of<MasterSink>(sink).coding();
    gst::CapsRef caps(gst_caps_from_string(coding != nullptr ? coding->caps : all_coding_caps().c_str()));
    return filter != nullptr ? gst_caps_intersect_full(caps.get(), filter, GST_CAPS_INTERSECT_FIRST) : caps.release();
  };
  base_class->set_caps = [](GstBaseSink* sink, GstCaps* caps) {
    return with_master(sink, [&](MasterSink& self) { self.take_caps(caps); });
  };
  base_class->start = [](GstBaseSink* sink) { return with_master(sink, [](MasterSink& self) { self.start(); }); };
  base_class->stop = [](GstBaseSink* sink) -> gboolean {
    with_master(sink, [](MasterSink& self) { self.stop(); });
    return TRUE;
  };
  base_class->render = [](GstBaseSink* sink, GstBuffer* buffer) {
    return with_master(sink, [&](MasterSink& self) { self.render(buffer); }) ? GST_FLOW_OK : GST_FLOW_ERROR;
  };
  base_class->event = [](GstBaseSink* sink, GstEvent* event) -> gboolean {
    gst::EventRef owned(event);
    return with_master(sink, [&](MasterSink& self) { self.notice(event); }) &&
           GST_BASE_SINK_CLASS(g_type_class_peek(GST_TYPE_BASE_SINK))->event(sink, owned.release());
  };
  return gst::Properties<MasterSink>()
      .text("location", "The file to write; - is standard output", &MasterSettings::location, Use::at_start)
      .choice("container", "The kind of file", &MasterSettings::container, "GstCvbsContainer", Use::at_start)
      .flag("resume", "Keep the intact frames of a .mkv that the same pictures began, and encode only the rest",
            &MasterSettings::resume, Use::at_start)
      .number("speed", "A factor on the pictures' rate and their sound's, as for a console's true rate",
              &MasterSettings::speed, 0.9, 1.1, Use::at_start)
      .integer("n-threads", "Threads that encode the pictures, with the same result; 0 is one to each core",
               &MasterSettings::threads, 0, most_threads, Use::at_start)
      .texts("tags", "Each as KEY=VALUE", &MasterSettings::tags, Use::at_start)
      .done();
}

gst::ElementType cvbsmastersink_type() {
  return {
      .name = "cvbsmastersink",
      .type_name = "GstCvbsMasterSink",
      .title = "Master file sink",
      .classification = "Codec/Encoder/Muxer/Sink/File/Video",
      .description = "Writes pictures with their sound, captions, timecode and chapters to Matroska and other files",
      .parent = GST_TYPE_BASE_SINK,
      .make = gst::make<MasterSink>,
      .describe = describe_cvbsmastersink};
}

}  // namespace
}  // namespace cvbs::av

GST_ELEMENT_REGISTER_DEFINE_CUSTOM(cvbsmastersink, cvbs::gst::register_as<cvbs::av::cvbsmastersink_type>)
