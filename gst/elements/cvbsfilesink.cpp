/**
 * SECTION:element-cvbsfilesink
 * @title: cvbsfilesink
 *
 * cvbsfilesink writes a .tbc with both its sidecars, or a .cvbs or .composite with its .meta and .dropouts.meta. Y/C
 * goes to NAME.cvbsy and NAME.cvbsc, NAME.y and NAME.c, or NAME.tbc and NAME_chroma.tbc. Sound from cvbsaudioembed goes
 * to NAME.pcm or NAME_audio_0.wav. The sidecars are valid after every frame. A gap becomes black burst. What comes
 * after a seek is added at the end, even after EOS.
 *
 * A change of standard or signal begins NAME-2. The signal "format-location" and the message are cvbsmastersink's.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 cvbstestsrc num-buffers=4 ! cvbsfilesink location=bars.tbc
 * ]|
 */
#include <fmt/core.h>
#include <gst/base/gstbasesink.h>

#include "cvbs/archive/archive_writer.hpp"
#include "cvbs/standard/error.hpp"
#include "elements/elements.hpp"
#include "support/buffers.hpp"
#include "support/caps.hpp"
#include "support/embedded_sound.hpp"
#include "support/file_series.hpp"
#include "support/frame_readings.hpp"
#include "support/properties.hpp"

namespace cvbs::gst {
namespace {

struct FileSinkSettings {
  std::string location;
  bool remodulate = true;
  bool widescreen = false;
  bool follow_wss = true;
};

class FileSink : public Element {
 public:
  explicit FileSink(GstElement* element) : Element(element), series_(*this) {
    gst_base_sink_set_sync(GST_BASE_SINK(element), FALSE);
    gst_base_sink_set_last_sample_enabled(GST_BASE_SINK(element), FALSE);
  }
  Shared<FileSinkSettings> settings;

  void take_caps(const GstCaps* caps) {
    const StreamFormat format = format_of(caps);
    if (file_ && (format.standard != format_.standard || format.signal != format_.signal)) {
      finish();
      file_.reset();
    }
    format_ = format;
    caps_ = caps_of(format);
  }

  void render(GstBuffer* buffer) {
    const Block frame = block_of(buffer, format_, end_ns_.value_or(0));
    if (GST_BUFFER_IS_DISCONT(buffer)) {
      fill_until(frame.start_ns);
    }
    if (!is_decode_only(buffer)) {
      write(frame, buffer);
    }
    end_ns_ = frame.end_ns;
  }

  void notice(GstEvent* event) {
    if (GST_EVENT_TYPE(event) == GST_EVENT_GAP) {
      GstClockTime start = 0;
      GstClockTime duration = 0;
      gst_event_parse_gap(event, &start, &duration);
      end_ns_ = end_ns_.value_or(static_cast<double>(start));
      if (GST_CLOCK_TIME_IS_VALID(duration)) {
        fill_until(static_cast<double>(start + duration));
      }
    } else if (GST_EVENT_TYPE(event) == GST_EVENT_SEGMENT) {
      end_ns_.reset();
    } else if (GST_EVENT_TYPE(event) == GST_EVENT_EOS && file_) {
      finish();
    }
  }

  void stop() {
    if (file_ && !file_->is_finished) {
      report_closed(false);
    }
    file_.reset();
    end_ns_.reset();
    series_.restart();
  }

 private:
  struct OpenFile {
    std::optional<ArchiveWriter> writer;  ///< Nothing for one that is left out.
    int sound_rate_hz = 0;
    Programme programme;
    SoundFeed sound;
    bool is_finished = false;
  };

  void open() {
    auto file = std::make_unique<OpenFile>();
    if (const std::optional<std::string> path = series_.open_next(settings.get().location)) {
      CVBS_DEBUG("writing %s as %s", path->c_str(), format_.standard->name());
      file->writer.emplace(*path, format_, settings.get().remodulate);
      file->sound_rate_hz = archive_sound_rate_hz(archive_kind(*path).value_or(ArchiveKind::cvbs));
    }
    file_ = std::move(file);
  }

  void write(const Block& frame, GstBuffer* buffer) {
    if (!file_) {
      open();
    }
    file_->is_finished = false;
    file_->programme.add(source_frame_of(buffer, caps_.get()));
    std::optional<ArchiveWriter>& writer = file_->writer;
    if (!writer) {
      return;
    }
    const FileSinkSettings now = settings.get();
    writer->set_wide(now.widescreen || (now.follow_wss && file_->programme.is_wide()));
    if (const auto& tracks = file_->sound.next(buffer, format_.scan().frame_rate);
        !tracks.empty() && !tracks.front().is_coded()) {
      if (tracks.front().rate_hz != file_->sound_rate_hz) {
        throw SettingsError(fmt::format("the sound of this format needs cvbsaudioembed rate={}", file_->sound_rate_hz));
      }
      writer->add_sound(tracks.front().samples, tracks.front().channels);
    }
    writer->push(frame);
  }

  void finish() {
    if (std::optional<ArchiveWriter>& writer = file_->writer) {
      writer->finish();
    }
    file_->is_finished = true;
    report_closed(true);
  }

  void report_closed(bool is_complete) const {
    series_.report_closed({file_->programme.frames(), file_->programme.length_s(), 0, is_complete});
  }

  void fill_until(double ns) {
    const double frame_ns = format_.scan().frame_ns();
    const double from_ns = end_ns_.value_or(ns);
    const std::int64_t frames = units_in_gap(ns - from_ns, frame_ns);
    const auto time_ns = [&](std::int64_t frame) { return from_ns + static_cast<double>(frame) * frame_ns; };
    for (std::int64_t frame = 0; frame < frames && !GST_PAD_IS_FLUSHING(GST_BASE_SINK_PAD(element())); ++frame) {
      const Block blank = blank_frame(format_, time_ns(frame), time_ns(frame + 1));
      write(blank, buffer_of(blank).get());
      end_ns_ = blank.end_ns;
    }
  }

  StreamFormat format_;
  CapsRef caps_;
  FileSeries series_;
  std::unique_ptr<OpenFile> file_;
  std::optional<double> end_ns_;
};

template <class Action>
gboolean with_sink(GstBaseSink* sink, const Action& action) {
  auto& self = Element::of<FileSink>(sink);
  return self.guard([&] { action(self); });
}

std::vector<Property> describe_cvbsfilesink(GstElementClass* element_class) {
  add_pad_template(element_class, "sink", GST_PAD_SINK, signal_caps(Timing::framed));
  FileSeries::describe_class(element_class);
  GstBaseSinkClass* base_class = GST_BASE_SINK_CLASS(element_class);
  base_class->set_caps = [](GstBaseSink* sink, GstCaps* caps) {
    return with_sink(sink, [&](FileSink& self) { self.take_caps(caps); });
  };
  base_class->stop = [](GstBaseSink* sink) { return with_sink(sink, [](FileSink& self) { self.stop(); }); };
  base_class->render = [](GstBaseSink* sink, GstBuffer* buffer) {
    return with_sink(sink, [&](FileSink& self) { self.render(buffer); }) ? GST_FLOW_OK : GST_FLOW_ERROR;
  };
  base_class->event = [](GstBaseSink* sink, GstEvent* event) -> gboolean {
    EventRef owned(event);
    return with_sink(sink, [&](FileSink& self) { self.notice(event); }) &&
           GST_BASE_SINK_CLASS(g_type_class_peek(GST_TYPE_BASE_SINK))->event(sink, owned.release());
  };
  return Properties<FileSink>()
      .text("location",
            "The .tbc, .cvbs or .composite file to write; \".part\" after that is added to every file's name",
            &FileSinkSettings::location, Use::at_start)
      .flag("remodulate", "Put tape and console chroma on the standard's phases, which other tools take on trust",
            &FileSinkSettings::remodulate, Use::at_start)
      .flag("widescreen", "Say in a .tbc's sidecars that the picture is 16:9", &FileSinkSettings::widescreen,
            Use::at_start)
      .flag("follow-wss", "Say so too where most of the programme's wide-screen signal does",
            &FileSinkSettings::follow_wss, Use::at_start)
      .done();
}

ElementType cvbsfilesink_type() {
  return {.name = "cvbsfilesink",
          .type_name = "GstCvbsFileSink",
          .title = "TBC file sink",
          .classification = "Sink/File/Video",
          .description = "Writes frames of analogue video to .tbc and .cvbs files",
          .parent = GST_TYPE_BASE_SINK,
          .make = make<FileSink>,
          .describe = describe_cvbsfilesink};
}

}  // namespace
}  // namespace cvbs::gst

GST_ELEMENT_REGISTER_DEFINE_CUSTOM(cvbsfilesink, cvbs::gst::register_as<cvbs::gst::cvbsfilesink_type>)
