/**
 * SECTION:element-jittermeasure
 * @title: jittermeasure
 *
 * jittermeasure times every line's 0H and passes its buffers on untouched.
 *
 * Every interval, and at EOS, a "jittermeasure" message gives:
 * |[
 * peak, average, rms, sigma  of the rectified error, in ns; 68.27% of lines stay under sigma
 * peak-hold                  the highest peak since the "reset" action signal, in ns
 * skew                       the mean step at the head switch, in ns; positive where that line is long
 * lines, line-rate           the lines measured, and their mean rate in Hz
 * waveform, waveform-line, waveform-time
 *                            with waveform=true: each line's error in ns, its number, and its ns into the interval
 * ]|
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 -m cvbstestsrc num-buffers=30 ! cvbschannel flutter-ns=200 ! jittermeasure ! fakesink
 * ]|
 */
#include "cvbs/measure/jitter_meter.hpp"
#include "elements/elements.hpp"
#include "support/signal_filter.hpp"

namespace cvbs::gst {
namespace {

using JitterElement = MeterFilter<JitterMeter, JitterSettings>;

void reset(GstElement* element) {
  Element::of<JitterElement>(element).settings.change([](JitterSettings& settings) { ++settings.resets; });
}

std::vector<Property> describe_jittermeasure(GstElementClass* element_class) {
  Transform::describe_class(element_class);
  add_pad_template(element_class, "sink", GST_PAD_SINK, signal_caps(Timing::free));
  add_pad_template(element_class, "src", GST_PAD_SRC, signal_caps(Timing::free));
  g_signal_new_class_handler("reset", G_TYPE_FROM_CLASS(element_class),
                             static_cast<GSignalFlags>(G_SIGNAL_RUN_LAST | G_SIGNAL_ACTION), G_CALLBACK(reset), nullptr,
                             nullptr, nullptr, G_TYPE_NONE, 0);
  return Properties<JitterElement>()
      .count("interval", "The measuring time, in ns", &JitterSettings::interval_ns, GST_MSECOND, 60 * GST_SECOND,
             Use::while_playing)
      .choice("quantity", "What is taken as a line's error", &JitterSettings::quantity, "GstCvbsJitterQuantity",
              Use::while_playing)
      .integer("skip-before", "Lines left out before the first broad pulse, to cover the head switch",
               &JitterSettings::skip_before, 0, 100, Use::while_playing)
      .integer("skip-after", "Lines left out after the first broad pulse", &JitterSettings::skip_after, 0, 100,
               Use::while_playing)
      .choice("weighting", "The filter before the rectifier", &JitterSettings::weighting, "GstCvbsJitterWeighting",
              Use::while_playing)
      .number("weighting-frequency", "The -3 dB point of the visual weighting, in Hz", &JitterSettings::weighting_hz, 1,
              5000, Use::controllable)
      .flag("waveform", "Add every line's error to the message", &JitterSettings::waveform, Use::while_playing)
      .add(post_messages_property())
      .done();
}

ElementType jittermeasure_type() {
  return {.name = "jittermeasure",
          .type_name = "GstJitterMeasure",
          .title = "Jitter meter",
          .classification = "Filter/Analyzer/Video",
          .description = "Measures the time-base error of sampled analogue video",
          .parent = GST_TYPE_BASE_TRANSFORM,
          .make = make<JitterElement>,
          .describe = describe_jittermeasure};
}

}  // namespace
}  // namespace cvbs::gst

GST_ELEMENT_REGISTER_DEFINE_CUSTOM(jittermeasure, cvbs::gst::register_as<cvbs::gst::jittermeasure_type>)
