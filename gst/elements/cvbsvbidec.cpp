/**
 * SECTION:element-cvbsvbidec
 * @title: cvbsvbidec
 *
 * cvbsvbidec finds and reads the data lines of the vertical interval, and passes its frames on with what it read:
 * GstVideoCaptionMeta, GstVideoTimeCodeMeta, GstVideoAFDMeta and GstCvbsDataMeta. A line that fails its checks gives
 * nothing. The request pad "teletext" gives each frame's packets, of 42 bytes, or a gap. As after a tee, put a
 * queue before its sink.
 *
 * When what is there changes, a "cvbsvbidec" message gives:
 * |[
 * captions, vitc, wss, teletext, disc-codes, macrovision  true for each that has been seen in the last two seconds
 * caption-line, vitc-line                                 of the first field; 0 until they have been read
 * wide                                                    true where WSS says that the whole raster is 16:9
 * ]|
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 -m videotestsrc num-buffers=4 ! timecodestamper ! cvbsenc ! cvbsvbienc ! cvbsvbidec ! fakesink
 * ]|
 */
#include "cvbs/data/data_reader.hpp"
#include "elements/elements.hpp"
#include "support/buffers.hpp"
#include "support/caps.hpp"
#include "support/data_metas.hpp"
#include "support/frame_filter.hpp"
#include "support/side_pad.hpp"

namespace cvbs::gst {
namespace {

struct VbiDecoderSettings {
  CaptionType caption_type = CaptionType::automatic;
};

class VbiDecoderElement : public FrameFilter {
 public:
  explicit VbiDecoderElement(GstElement* element) : FrameFilter(element), teletext_pad_(source_pad(), "teletext") {}
  Shared<VbiDecoderSettings> settings;

 private:
  static constexpr int memory_frames = 50;

  struct Run {
    explicit Run(const StreamFormat& format) : reader(format), disc(format.scan()) {}
    DataReader reader;
    DiscPlaceReader disc;
    std::array<int, data_kinds.size()> frames_left{};  ///< Until each kind counts as gone.
    std::optional<Shape> shape;
    std::optional<bool> feeds_encoder;  ///< Looked for at the first caption, by when the pipeline has been built.
    int caption_line = 0;
    int vitc_line = 0;
    std::optional<Reading> last_said;
  };

  void begin(const StreamFormat& format) override { run_.emplace(format); }

  void take(BufferRef buffer, const FrameView& frame) override {
    const Scan& scan = format().scan();
    const FrameData data = run_->reader.read(frame);
    remember(data, frame.block());
    if (std::ranges::count(kinds_in(data), true) > 0 || run_->shape) {
      buffer.reset(gst_buffer_make_writable(buffer.release()));
    }
    const auto& [first, second] = data.fields;
    if (first.caption || second.caption) {
      // Padding stands for a field that was not read, so that both keep their places.
      replace_captions(buffer.get(), {{{first.caption.value_or(no_caption)}, {second.caption.value_or(no_caption)}}},
                       caption_type(), scan, {first.caption_line, second.caption_line});
    }
    if (const std::optional<Timecode> timecode = data.timecode(scan)) {
      replace_timecode(buffer.get(), *timecode, scan);
    }
    if (run_->shape) {
      replace_shape(buffer.get(), *run_->shape);
    }
    attach_disc_place(buffer.get(), run_->disc.read(data));
    if (!data.teletext.empty()) {
      attach_teletext(buffer.get(), data.teletext);
    }
    send_teletext(data.teletext, frame.block());
    pass(std::move(buffer));
  }

  CaptionType caption_type() {
    if (const CaptionType chosen = settings.get().caption_type; chosen != CaptionType::automatic) {
      return chosen;
    }
    if (!run_->feeds_encoder) {
      run_->feeds_encoder = feeds_caption_encoder(source_pad());
    }
    return *run_->feeds_encoder ? CaptionType::cc_data : CaptionType::s334;
  }

  void remember(const FrameData& data, const Block& frame) {
    Reading reading{frame.start_ns, frame.end_ns, {}};
    for (std::size_t kind = 0; kind < data_kinds.size(); ++kind) {
      int& left = run_->frames_left[kind];
      left = kinds_in(data)[kind] ? memory_frames : std::max(left - 1, 0);
      reading.add(data_kinds[kind], left > 0);
    }
    // A shape holds through a dropout. Once the signal has gone, it is 4:3 again.
    if (const std::optional<Shape> shape = data.shape(format().scan());
        shape || (run_->shape && !*reading.find<bool>("wss"))) {
      run_->shape = shape.value_or(Shape{});
    }
    run_->caption_line = data.fields[0].caption ? data.fields[0].caption_line : run_->caption_line;
    run_->vitc_line = data.fields[0].vitc && run_->vitc_line == 0 ? data.fields[0].vitc_line : run_->vitc_line;
    reading.add("caption-line", run_->caption_line);
    reading.add("vitc-line", run_->vitc_line);
    reading.add("wide", run_->shape && run_->shape->wide);
    if (!run_->last_said || run_->last_said->values != reading.values) {
      report(reading);
      run_->last_said = std::move(reading);
    }
  }

  void send_teletext(std::span<const TeletextPacket> packets, const Block& frame) {
    if (packets.empty()) {
      return teletext_pad_.push_gap({frame.start_ns, frame.end_ns});
    }
    BufferRef buffer(gst_buffer_new_memdup(packets.data(), packets.size_bytes()));
    stamp(buffer.get(), frame.start_ns, frame.end_ns);
    if (const GstFlowReturn flow = teletext_pad_.push(std::move(buffer)); flow != GST_FLOW_OK) {
      outlet().fail(flow);
    }
  }

  SidePad teletext_pad_;
  std::optional<Run> run_;
};

std::vector<Property> describe_cvbsvbidec(GstElementClass* element_class) {
  FrameFilter::describe_class(element_class, GST_PAD_SRC);
  return Properties<VbiDecoderElement>()
      .choice("caption-type", "The kind of GstVideoCaptionMeta", &VbiDecoderSettings::caption_type,
              "GstCvbsCaptionType", Use::while_playing)
      .add(post_messages_property())
      .done();
}

ElementType cvbsvbidec_type() {
  return {.name = "cvbsvbidec",
          .type_name = "GstCvbsVbiDec",
          .title = "Vertical interval decoder",
          .classification = "Filter/Analyzer/Video",
          .description = "Reads captions, timecode, the wide-screen signal, teletext and disc codes as metas",
          .parent = GST_TYPE_BASE_TRANSFORM,
          .make = make<VbiDecoderElement>,
          .describe = describe_cvbsvbidec};
}

}  // namespace
}  // namespace cvbs::gst

GST_ELEMENT_REGISTER_DEFINE_CUSTOM(cvbsvbidec, cvbs::gst::register_as<cvbs::gst::cvbsvbidec_type>)
