/**
 * SECTION:element-vitsinsert
 * @title: vitsinsert
 *
 * vitsinsert puts test signals on spare lines of the vertical interval, in phase with the frame's own burst.
 * |[
 * 525 lines: NTC-7 composite and NTC-7 combination, usually on 17 and 280
 * 625 lines: ITU-T J.63's four, usually on 17, 18, 330 and 331
 * ]|
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 -m cvbstestsrc num-buffers=4 ! vitsinsert lines=18,281 ! vitsmeasure ! fakesink
 * ]|
 */
#include "cvbs/generate/test_line_inserter.hpp"
#include "elements/elements.hpp"
#include "support/signal_filter.hpp"

namespace cvbs::gst {
namespace {

using InsertElement = StageFilter<TestLineInserter, InserterSettings>;

std::vector<Property> describe_vitsinsert(GstElementClass* element_class) {
  Transform::describe_class(element_class);
  add_pad_template(element_class, "sink", GST_PAD_SINK, signal_caps(Timing::framed));
  add_pad_template(element_class, "src", GST_PAD_SRC, signal_caps(Timing::framed));
  return Properties<InsertElement>()
      .text("lines",
            "Lines for the signals in their usual order, separated by commas; 0 leaves one out. Unset means 17,280 or "
            "17,18,330,331",
            &InserterSettings::lines, Use::while_playing)
      .done();
}

ElementType vitsinsert_type() {
  return {.name = "vitsinsert",
          .type_name = "GstVitsInsert",
          .title = "Test-line inserter",
          .classification = "Filter/Effect/Video",
          .description = "Inserts NTC-7 or ITU-T J.63 test lines in the vertical interval",
          .parent = GST_TYPE_BASE_TRANSFORM,
          .make = make<InsertElement>,
          .describe = describe_vitsinsert};
}

}  // namespace
}  // namespace cvbs::gst

GST_ELEMENT_REGISTER_DEFINE_CUSTOM(vitsinsert, cvbs::gst::register_as<cvbs::gst::vitsinsert_type>)
