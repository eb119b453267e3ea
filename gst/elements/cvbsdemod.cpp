/**
 * SECTION:element-cvbsdemod
 * @title: cvbsdemod
 *
 * cvbsdemod takes video off its carrier: AM or FM as a receiver's I and Q or its real samples, or the RF of a LaserDisc
 * player or of a tape's heads, as bytes or as audio/x-raw. It finds whatever is left on auto, and passes plain video as
 * cvbsparse would. Where the carrier is lost, its samples are marked as damage. It seeks by time, and holds a live
 * stream back by 1.2 ms, or by 2 ms for a tape, which it gives as y-c.
 *
 * The request pad "sound" gives the best track of sound, and "sound_1" to "sound_3" give the others: a disc's digital
 * sound, NICAM, Hi-Fi, two-carrier stereo, analogue sound, AC-3 and DTS, in that order. The caps name it in "track". A
 * pad that has none gives silence, flagged GAP. Request them before the stream starts, and as after a tee, put a queue
 * before each sink. The picture then waits for digital sound, by up to 72 ms.
 *
 * It posts cvbsparse's messages under its own name. With a carrier, the first also gives:
 * |[
 * iq              true for I and Q, and false for real samples
 * carrier         Hz from the centre of I and Q: AM's vision carrier, or FM's blanking
 * mirrored        true where AM's whole sideband is below the carrier
 * emphasis        true where FM's was found
 * sound           the tracks that are known so far, with commas between
 * sound-channels  those of the first: 0, 1 or 2
 * tape            for a tape, its format, and
 * tape-speed      its speed
 * ]|
 * Ten times a second, one with event="carrier" gives:
 * |[
 * level    the carrier's mean amplitude, in dB from full scale
 * carrier  for AM or a tape, as it drifts
 * optics   for a disc, its equalisation: 0 is none, and 1 the most
 * cx       for a disc, true where its status code asks for CX
 * ]|
 * A tape's also has "tape-speed", "head-slope" in dB/MHz, and "mistracking", the dB by which the RF fades along a
 * track.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 -m filesrc location=capture.s16 ! cvbsdemod ! sagclamp ! genlock ! fakesink
 * ]|
 */
#include "elements/elements.hpp"
#include "support/capture_parser.hpp"

namespace cvbs::gst {
namespace {

ElementType cvbsdemod_type() {
  constexpr Modulation modulation = Modulation::automatic;
  return {.name = "cvbsdemod",
          .type_name = "GstCvbsDemod",
          .title = "Video demodulator",
          .classification = "Codec/Demuxer/Video",
          .description = "Demodulates analogue video and its sound from I/Q or from a LaserDisc's RF",
          .make = [](GstElement* element) -> std::unique_ptr<Element> {
            return std::make_unique<CaptureParser>(element, Modulation{modulation});
          },
          .describe =
              [](GstElementClass* element_class) { return CaptureParser::describe_class(element_class, modulation); }};
}

}  // namespace
}  // namespace cvbs::gst

GST_ELEMENT_REGISTER_DEFINE_CUSTOM(cvbsdemod, cvbs::gst::register_as<cvbs::gst::cvbsdemod_type>)
