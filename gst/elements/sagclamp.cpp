// sagclamp removes sag, hum and drift. Sample n out is sample n in, less a correction; caps and metas are kept.
//
// Every field, a "sagclamp" message gives, as parts of sync height:
//   offset    the mean correction
//   sag       the correction's peak-to-peak
//   residual  the rms error left at the gate
//
//   gst-launch-1.0 -m cvbstestsrc num-buffers=4 ! cvbschannel hum=0.1 ! sagclamp ! fakesink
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
      return Filter::write(std::move(block));
    }
    block.metadata.reset();
    BufferRef buffer = buffer_of(std::move(block));
    gst_buffer_copy_into(buffer.get(), source.get(), GST_BUFFER_COPY_METADATA, 0, static_cast<gsize>(-1));
    push(std::move(buffer));
  }

 private:
  [[nodiscard]] bool reports_fields() const override { return true; }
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

}  // namespace

ElementType sagclamp_type() {
  return {.name = "sagclamp",
          .type_name = "GstSagClamp",
          .title = "Sag clamp",
          .classification = "Filter/Video",
          .description = "Removes sag, hum and drift from sampled analogue video",
          .make = make<SagClampElement>,
          .describe = describe_sagclamp};
}

}  // namespace cvbs::gst
