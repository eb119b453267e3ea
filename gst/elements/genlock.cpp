/**
 * SECTION:element-genlock
 * @title: genlock
 *
 * genlock resamples a free-running capture to the standard's grid, with blanking at 0 and white at 1.
 *
 * Every field, stamped at its start, a "genlock" message gives:
 * |[
 * locked            true where sync was followed through the field
 * lock              "burst" or "sync"
 * field             place in the colour sequence, 1-4 or 1-8; 0 is unknown
 * sc-h-phase        in degrees, positive where the subcarrier leads; left out where burst and sync move apart
 * subcarrier-error  in Hz
 * line-rate-error   in ppm
 * burst-amplitude   peak to peak, as a part of white
 * sync-amplitude    as a part of white
 * gain              the factor that was applied
 * gain-from         "sync" or "burst"; left out where the gain was set
 * levels-disagree   true where sync and burst ask for different gains
 * ghost             the strongest echo as a part of the direct signal, negative if inverted; left out where none is
 * ghost-delay       in ns
 * ]|
 *
 * A warning says, once, each thing that makes the result doubtful.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 -m cvbstestsrc num-buffers=4 ! cvbschannel wow-ns=5000 ! genlock ! fakesink
 * ]|
 */
#include "cvbs/lock/genlock.hpp"

#include "elements/elements.hpp"
#include "support/signal_filter.hpp"

namespace cvbs::gst {
namespace {

class GenlockElement : public StageFilter<Genlock, GenlockSettings> {
 public:
  using StageFilter::StageFilter;

 private:
  [[nodiscard]] StreamFormat output_format(const StreamFormat& input) const override {
    return StreamFormat::on_grid(*input.standard, Timing::locked, input.signal);
  }
};

std::vector<Property> describe_genlock(GstElementClass* element_class) {
  Transform::describe_class(element_class);
  add_pad_template(element_class, "sink", GST_PAD_SINK, signal_caps(Timing::free));
  add_pad_template(element_class, "src", GST_PAD_SRC, signal_caps(Timing::locked, Timing::locked));
  return Properties<GenlockElement>()
      .choice("lock", "What the samples follow", &GenlockSettings::lock, "GstCvbsLockMode", Use::while_playing)
      .number("phase", "Degrees of subcarrier by which samples are taken later", &GenlockSettings::phase_degrees, -180,
              180, Use::controllable)
      .number("gain", "The factor that takes the input's white to 1; 0 finds it", &GenlockSettings::gain, 0, 1e6,
              Use::controllable)
      .choice("gain-from", "What the gain is found from", &GenlockSettings::gain_from, "GstCvbsGainSource",
              Use::while_playing)
      .number("clock-error", "The ppm by which the ADC's clock is known to be fast; applied to the readings",
              &GenlockSettings::clock_error_ppm, -1e4, 1e4, Use::while_playing)
      .flag("deghost", "Cancel the strongest echo, up to 8 us late", &GenlockSettings::deghost, Use::while_playing)
      .add(post_messages_property())
      .add(Filter::thinning_property())
      .done();
}

ElementType genlock_type() {
  return {
      .name = "genlock",
      .type_name = "GstGenlock",
      .title = "Genlock",
      .classification = "Filter/Converter/Video",
      .description = "Locks sampled analogue video to its burst or sync, and resamples it to four times the subcarrier",
      .parent = GST_TYPE_BASE_TRANSFORM,
      .make = make<GenlockElement>,
      .describe = describe_genlock};
}

}  // namespace
}  // namespace cvbs::gst

GST_ELEMENT_REGISTER_DEFINE_CUSTOM(genlock, cvbs::gst::register_as<cvbs::gst::genlock_type>)
