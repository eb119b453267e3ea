/**
 * SECTION:element-cvbsparse
 * @title: cvbsparse
 *
 * cvbsparse turns a capture, as bytes or as audio/x-raw, into video/x-cvbs. It finds from the content whatever is left
 * on auto. Integers are scaled to ±1, floats pass unchanged, and sync leaves going down. It seeks by time.
 *
 * Before the first buffer, and again for each recording that is read in another way, a "cvbsparse" message gives:
 * |[
 * format, standard, polarity, signal  as the properties name them
 * channels, channel, offset           likewise
 * modulation                          likewise
 * rate                                samples a second
 * rate-estimated                      true where that was worked out from the signal, and is no rate of real hardware
 * ]|
 * Behind a cvbsunpack that can pull, it first surveys the whole capture. Where that finds several recordings, each gets
 * such a message at once, with event="recording" and the time by which it has begun.
 *
 * Where input was lost and has been filled, one gives only event="gap", with its time and duration. With levels=true,
 * one with event="levels" gives these for integer samples, ten times a second:
 * |[
 * clipping  the part of the samples that are at the ADC's ends
 * headroom  the part of its range that is left at the nearer end
 * bits      what the ADC is taken to have
 * ]|
 *
 * With modulation=auto it is cvbsdemod under another name, which is how cvbsdec uses it.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 -m filesrc location=capture.s16 ! cvbsparse ! fakesink
 * ]|
 */
#include "elements/elements.hpp"
#include "support/capture_parser.hpp"

namespace cvbs::gst {
namespace {

ElementType cvbsparse_type() {
  constexpr Modulation modulation = Modulation::none;
  return {.name = "cvbsparse",
          .type_name = "GstCvbsParse",
          .title = "Capture parser",
          .classification = "Codec/Parser/Video",
          .description = "Reads raw ADC samples of analogue video, finding their format, rate, standard and polarity",
          .make = [](GstElement* element) -> std::unique_ptr<Element> {
            return std::make_unique<CaptureParser>(element, Modulation{modulation});
          },
          .describe =
              [](GstElementClass* element_class) { return CaptureParser::describe_class(element_class, modulation); }};
}

}  // namespace
}  // namespace cvbs::gst

GST_ELEMENT_REGISTER_DEFINE_CUSTOM(cvbsparse, cvbs::gst::register_as<cvbs::gst::cvbsparse_type>)
