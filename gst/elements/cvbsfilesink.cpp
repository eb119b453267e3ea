/**
 * SECTION:element-cvbsfilesink
 * @title: cvbsfilesink
 *
 * cvbsfilesink writes a .tbc with both its sidecars, or a .composite with its .meta and .dropouts.meta. Y/C goes to
 * NAME.y and NAME.c, or to NAME.tbc and NAME_chroma.tbc. The sidecars are valid after every frame. A gap becomes black
 * burst. What comes after a seek is added at the end, even after EOS.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 cvbstestsrc num-buffers=4 ! cvbsfilesink location=bars.tbc
 * ]|
 */
#include <gst/base/gstbasesink.h>

#include "cvbs/archive/archive_writer.hpp"
#include "cvbs/standard/error.hpp"
#include "elements/elements.hpp"
#include "support/buffers.hpp"
#include "support/caps.hpp"
#include "support/properties.hpp"

namespace cvbs::gst {
namespace {

struct FileSinkSettings : ArchiveOptions {
  std::string location;
};

class FileSink : public Element {
 public:
  explicit FileSink(GstElement* element) : Element(element) {
    gst_base_sink_set_sync(GST_BASE_SINK(element), FALSE);
    gst_base_sink_set_last_sample_enabled(GST_BASE_SINK(element), FALSE);
  }
  Shared<FileSinkSettings> settings;

  void take_caps(const GstCaps* caps) {
    const StreamFormat format = format_of(caps);
    if (writer_ && (format.standard != format_.standard || format.signal != format_.signal)) {
      throw InputError(std::string("the stream changed to ") + format.standard->name() +
                       ", but a file holds only one standard and signal");
    }
    format_ = format;
  }

  void render(GstBuffer* buffer) {
    const Block frame = block_of(buffer, format_, end_ns_.value_or(0));
    if (GST_BUFFER_IS_DISCONT(buffer)) {
      fill_until(frame.start_ns);
    }
    writer().push(frame);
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
    } else if (GST_EVENT_TYPE(event) == GST_EVENT_EOS && writer_) {
      CVBS_DEBUG("the files are complete");
      writer_->finish();
    }
  }

  void stop() {
    writer_.reset();
    end_ns_.reset();
  }

 private:
  ArchiveWriter& writer() {
    if (!writer_) {
      CVBS_DEBUG("writing %s as %s", settings.get().location.c_str(), format_.standard->name());
      writer_ = std::make_unique<ArchiveWriter>(settings.get().location, format_, settings.get());
    }
    return *writer_;
  }

  void fill_until(double ns) {
    const double frame_ns = format_.scan().frame_ns();
    const double from_ns = end_ns_.value_or(ns);
    const std::int64_t frames = units_in_gap(ns - from_ns, frame_ns);
    const auto time_ns = [&](std::int64_t frame) { return from_ns + static_cast<double>(frame) * frame_ns; };
    for (std::int64_t frame = 0; frame < frames && !GST_PAD_IS_FLUSHING(GST_BASE_SINK_PAD(element())); ++frame) {
      writer().push(blank_frame(format_, time_ns(frame), time_ns(frame + 1)));
      end_ns_ = time_ns(frame + 1);
    }
  }

  StreamFormat format_;
  std::unique_ptr<ArchiveWriter> writer_;
  std::optional<double> end_ns_;
};

template <class Action>
gboolean with_sink(GstBaseSink* sink, const Action& action) {
  auto& self = Element::of<FileSink>(sink);
  return self.guard([&] { action(self); });
}

std::vector<Property> describe_cvbsfilesink(GstElementClass* element_class) {
  add_pad_template(element_class, "sink", GST_PAD_SINK, signal_caps(Timing::framed));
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
      .text("location", "The .tbc or .composite file to write; \".part\" after that is added to every file's name",
            &FileSinkSettings::location, Use::at_start)
      .flag("remodulate", "Put tape and console chroma on the standard's phases, which other tools take on trust",
            &FileSinkSettings::remodulate, Use::at_start)
      .flag("widescreen", "Say in a .tbc's sidecars that the picture is 16:9", &FileSinkSettings::widescreen,
            Use::at_start)
      .done();
}

ElementType cvbsfilesink_type() {
  return {.name = "cvbsfilesink",
          .type_name = "GstCvbsFileSink",
          .title = "TBC file sink",
          .classification = "Sink/File/Video",
          .description = "Writes frames of analogue video to .tbc and .composite files",
          .parent = GST_TYPE_BASE_SINK,
          .make = make<FileSink>,
          .describe = describe_cvbsfilesink};
}

}  // namespace
}  // namespace cvbs::gst

GST_ELEMENT_REGISTER_DEFINE_CUSTOM(cvbsfilesink, cvbs::gst::register_as<cvbs::gst::cvbsfilesink_type>)
