/**
 * SECTION:element-hphaselock
 * @title: hphaselock
 *
 * hphaselock cuts locked samples into frames. It moves samples, and never resamples them; free ones are first locked as
 * genlock would lock them with no property set.
 *
 * An "hphaselock" message gives:
 * |[
 * event  "lock", "lost", "rephase" (the line counter moved) or "vertical" (the field count moved)
 * shift  by how many samples; negative where sync came early
 * lines  for "vertical": the same in lines
 * ]|
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 -m cvbstestsrc num-buffers=4 ! cvbschannel skew-ns=3000 ! genlock ! hphaselock ! fakesink
 * ]|
 */
#include "cvbs/frame/framer.hpp"
#include "elements/elements.hpp"
#include "support/signal_filter.hpp"

namespace cvbs::gst {
namespace {

class HPhaseLockElement : public StageFilter<Framer, WindowSettings> {
 public:
  using StageFilter::StageFilter;

 private:
  [[nodiscard]] StreamFormat output_format(const StreamFormat& input) const override {
    return StreamFormat::on_grid(*input.standard, Timing::framed, input.signal);
  }
};

std::vector<Property> describe_hphaselock(GstElementClass* element_class) {
  Transform::describe_class(element_class);
  add_pad_template(element_class, "sink", GST_PAD_SINK, signal_caps(Timing::free));
  add_pad_template(element_class, "src", GST_PAD_SRC, signal_caps(Timing::framed));
  return Properties<HPhaseLockElement>()
      .number("window", "The whole width, in samples, within which a pulse changes nothing", &WindowSettings::window, 1,
              200, Use::controllable)
      .integer("hold-lines", "Lines for which a mismatch outlives chance matches", &WindowSettings::hold_lines, 1, 100,
               Use::while_playing)
      .integer("confirm-lines", "Lines that a mismatch must last to re-phase the counter; at least twice hold-lines",
               &WindowSettings::confirm_lines, 2, 1000, Use::while_playing)
      .flag("partial", "Pad and keep the part frames at each end of the stream", &WindowSettings::partial,
            Use::while_playing)
      .flag("keep-short", "Where the stream has no whole frame, pad and keep the fields that it has",
            &WindowSettings::keep_short, Use::while_playing)
      .add(post_messages_property())
      .done();
}

ElementType hphaselock_type() {
  return {.name = "hphaselock",
          .type_name = "GstHPhaseLock",
          .title = "Horizontal phase lock",
          .classification = "Filter/Converter/Video",
          .description = "Cuts locked analogue video into frames with a flywheel line counter",
          .parent = GST_TYPE_BASE_TRANSFORM,
          .make = make<HPhaseLockElement>,
          .describe = describe_hphaselock};
}

}  // namespace
}  // namespace cvbs::gst

GST_ELEMENT_REGISTER_DEFINE_CUSTOM(hphaselock, cvbs::gst::register_as<cvbs::gst::hphaselock_type>)
