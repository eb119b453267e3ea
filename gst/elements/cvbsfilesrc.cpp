/**
 * SECTION:element-cvbsfilesrc
 * @title: cvbsfilesrc
 *
 * cvbsfilesrc reads a .tbc with its .tbc.db or .tbc.json, a .cvbs or .composite with its .meta, or a Y/C pair. A
 * "cvbsfilesrc" message has event="gap" for each frame that the sidecar marks as padding, and event="cut" for the last
 * frame of a file that is shorter than its sidecar.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 cvbsfilesrc location=tape.tbc ! chromasampler ! fakesink
 * ]|
 */
#include "cvbs/archive/archive_reader.hpp"
#include "cvbs/standard/error.hpp"
#include "elements/elements.hpp"
#include "support/caps.hpp"
#include "support/data_metas.hpp"
#include "support/frame_source.hpp"
#include "support/properties.hpp"

namespace cvbs::gst {
namespace {

struct FileSourceSettings {
  std::string location;
};

class FileSource : public FrameSource {
 public:
  using FrameSource::FrameSource;
  Shared<FileSourceSettings> settings;

 private:
  CapsRef open() override {
    reader_ = std::make_unique<ArchiveReader>(settings.get().location);
    frames_ = reader_->frames();
    CVBS_DEBUG("%s holds %" G_GINT64_FORMAT " frames of %s", settings.get().location.c_str(), frames_.load(),
               reader_->format().standard->name());
    if (!reader_->doubt().empty()) {
      warn(reader_->doubt());
    }
    return caps_of(reader_->format());
  }
  std::optional<Block> frame(std::int64_t number) override {
    const auto tell = [&](const char* event) {
      const double frame_ns = reader_->format().scan().frame_ns();
      Reading reading{static_cast<double>(number) * frame_ns, static_cast<double>(number + 1) * frame_ns, {}};
      reading.add("event", event);
      post(reading, base()->segment);
    };
    if (reader_->is_padding(number) && number < frames_) {
      tell("gap");
    }
    if (number + 1 == frames_ && !reader_->doubt().empty()) {
      tell("cut");
    }
    return reader_->read(number);
  }
  void add_metas(GstBuffer* frame) override {
    if (reader_->contents().widescreen) {
      attach_shape(frame, true);
    }
  }
  void close() override {
    frames_ = 0;
    reader_.reset();
  }
  [[nodiscard]] std::optional<std::int64_t> length() const override {
    return frames_ > 0 ? std::optional(frames_.load()) : std::nullopt;
  }

  std::unique_ptr<ArchiveReader> reader_;
  std::atomic<std::int64_t> frames_ = 0;
};

std::vector<Property> describe_cvbsfilesrc(GstElementClass* element_class) {
  FrameSource::describe_class(element_class);
  return Properties<FileSource>()
      .text("location", "The .tbc, .cvbs or .composite file to read, or either file of a Y/C pair",
            &FileSourceSettings::location, Use::at_start)
      .done();
}

ElementType cvbsfilesrc_type() {
  return {.name = "cvbsfilesrc",
          .type_name = "GstCvbsFileSrc",
          .title = "TBC file source",
          .classification = "Source/File/Video",
          .description = "Reads frames of analogue video from .tbc and .cvbs files",
          .parent = GST_TYPE_PUSH_SRC,
          .make = make<FileSource>,
          .describe = describe_cvbsfilesrc};
}

}  // namespace
}  // namespace cvbs::gst

GST_ELEMENT_REGISTER_DEFINE_CUSTOM(cvbsfilesrc, cvbs::gst::register_as<cvbs::gst::cvbsfilesrc_type>)
