/**
 * SECTION:element-vitsmeasure
 * @title: vitsmeasure
 *
 * vitsmeasure finds NTC-7 and J.63 test lines, measures them, and passes its buffers on untouched.
 *
 * Every interval, and at EOS, a "vitsmeasure" message gives what could be measured of:
 * |[
 * bar-amplitude                  white is 1
 * line-tilt, k-2t                in %
 * chroma-gain, chroma-delay      against luma, in % (100 is level) and ns (positive is late)
 * multiburst                     an array, in dB against the flag, at the MHz in multiburst-frequency
 * luma-nonlinearity              in %
 * differential-gain, -phase      peak to peak, in % and degrees
 * snr, snr-weighted              in dB, to 5 MHz
 * ]|
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 -m cvbstestsrc num-buffers=4 ! vitsinsert ! vitsmeasure ! fakesink
 * ]|
 */
#include "cvbs/measure/test_line_meter.hpp"
#include "elements/elements.hpp"
#include "support/signal_filter.hpp"

namespace cvbs::gst {
namespace {

using MeasureElement = MeterFilter<TestLineMeter, TestLineSettings>;

std::vector<Property> describe_vitsmeasure(GstElementClass* element_class) {
  Transform::describe_class(element_class);
  add_pad_template(element_class, "sink", GST_PAD_SINK, signal_caps(Timing::framed));
  add_pad_template(element_class, "src", GST_PAD_SRC, signal_caps(Timing::framed));
  return Properties<MeasureElement>()
      .count("interval", "The time over which lines are averaged, in ns", &TestLineSettings::interval_ns, 1, G_MAXINT64,
             Use::while_playing)
      .add(post_messages_property())
      .done();
}

ElementType vitsmeasure_type() {
  return {.name = "vitsmeasure",
          .type_name = "GstVitsMeasure",
          .title = "Test-line analyser",
          .classification = "Filter/Analyzer/Video",
          .description = "Measures distortion and noise on the test lines of the vertical interval",
          .parent = GST_TYPE_BASE_TRANSFORM,
          .make = make<MeasureElement>,
          .describe = describe_vitsmeasure};
}

}  // namespace
}  // namespace cvbs::gst

GST_ELEMENT_REGISTER_DEFINE_CUSTOM(vitsmeasure, cvbs::gst::register_as<cvbs::gst::vitsmeasure_type>)
