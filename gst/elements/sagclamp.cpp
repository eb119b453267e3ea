/**
 * SECTION:element-sagclamp
 * @title: sagclamp
 *
 * sagclamp removes sag, hum and drift. Sample n out is sample n in, less a correction; caps and metas are kept.
 *
 * Every field, a "sagclamp" message gives, as parts of sync height:
 * |[
 * offset    the mean correction
 * sag       the correction's peak-to-peak
 * residual  the rms error left at the gate
 * ]|
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 -m cvbstestsrc num-buffers=4 ! cvbschannel hum=0.1 ! sagclamp ! fakesink
 * ]|
 */
#include <deque>

#include "cvbs/clamp/sag_clamp.hpp"
#include "elements/elements.hpp"
#include "support/buffers.hpp"
#include "support/signal_filter.hpp"

namespace cvbs::gst {
namespace {

class SagClampElement : public StageFilter<SagClamp, ClampSettings> {
 public:
  using StageFilter::StageFilter;

  /// Locked buffers leave one for one, so each takes the metas and flags of the buffer it was made from.
  void write(Block block) override {
    BufferRef source;
    if (!sources_.empty()) {
      source = std::move(sources_.front());
      sources_.pop_front();
    }
    if (!source) {
      return Transform::write(std::move(block));
    }
    block.metadata.reset();
    const Span span{block.start_ns, block.end_ns};
    BufferRef buffer = buffer_of(std::move(block));
    gst_buffer_copy_into(buffer.get(), source.get(), GST_BUFFER_COPY_METADATA, 0, static_cast<gsize>(-1));
    push(std::move(buffer), span);
  }

 private:
  void queue_metas(GstBuffer* buffer, double start_ns) override {
    if (format().timing == Timing::free) {
      StageFilter::queue_metas(buffer, start_ns);
    }
  }
  void observe(const Block& /*block*/, GstBuffer* buffer) override {
    if (format().timing != Timing::free) {
      sources_.emplace_back(buffer != nullptr ? gst_buffer_ref(buffer) : nullptr);
    }
  }
  void stop() override {
    StageFilter::stop();
    sources_.clear();
  }
  [[nodiscard]] std::vector<const char*> kept_fields() const override { return {"standard", "signal", "rate"}; }

  std::deque<BufferRef> sources_;
};

std::vector<Property> describe_sagclamp(GstElementClass* element_class) {
  Transform::describe_class(element_class);
  add_pad_template(element_class, "sink", GST_PAD_SINK, signal_caps(Timing::free));
  add_pad_template(element_class, "src", GST_PAD_SRC, signal_caps(Timing::free));
  return Properties<SagClampElement>()
      .choice("gate", "The part of each line that is held at the level", &ClampSettings::gate, "GstCvbsClampGate",
              Use::while_playing)
      .number("level", "Where the gated level goes, in the stream's own units", &ClampSettings::level, -1e6, 1e6,
              Use::controllable)
      .number("small-gain", "The part of an error under the knee that one line corrects; at most large-gain",
              &ClampSettings::small_gain, 0, 1, Use::controllable)
      .number("large-gain", "The part of an error over the knee that one line corrects", &ClampSettings::large_gain, 0,
              1, Use::controllable)
      .number("knee", "The error at which the gain is midway, as a part of sync height; 0 follows the measured noise",
              &ClampSettings::knee, 0, 10, Use::controllable)
      .flag("ramp", "Ramp the correction from gate to gate, which also removes tilt within the line",
            &ClampSettings::ramp, Use::while_playing)
      .add(post_messages_property())
      .add(Filter::thinning_property())
      .done();
}

ElementType sagclamp_type() {
  return {.name = "sagclamp",
          .type_name = "GstSagClamp",
          .title = "Sag clamp",
          .classification = "Filter/Video",
          .description = "Removes sag, hum and drift from sampled analogue video",
          .parent = GST_TYPE_BASE_TRANSFORM,
          .make = make<SagClampElement>,
          .describe = describe_sagclamp};
}

}  // namespace
}  // namespace cvbs::gst

GST_ELEMENT_REGISTER_DEFINE_CUSTOM(sagclamp, cvbs::gst::register_as<cvbs::gst::sagclamp_type>)
