// vitsinsert puts test signals on spare lines of the vertical interval, in phase with the frame's own burst.
//   525 lines: NTC-7 composite and NTC-7 combination, usually on 17 and 280
//   625 lines: ITU-T J.63's four, usually on 17, 18, 330 and 331
//
//   gst-launch-1.0 -m cvbstestsrc num-buffers=4 ! vitsinsert lines=18,281 ! vitsmeasure ! fakesink
#include "cvbs/generate/test_line_inserter.hpp"
#include "elements/elements.hpp"
#include "support/signal_filter.hpp"

namespace cvbs::gst {
namespace {

using InsertElement = StageFilter<TestLineInserter, InserterSettings>;

std::vector<Property> describe_vitsinsert(GstElementClass* element_class) {
  add_pad_template(element_class, "sink", GST_PAD_SINK, signal_caps(Timing::framed));
  add_pad_template(element_class, "src", GST_PAD_SRC, signal_caps(Timing::framed));
  return Properties<InsertElement>()
      .text("lines",
            "Lines for the signals in their usual order, separated by commas; 0 leaves one out. Unset means 17,280 or "
            "17,18,330,331",
            &InserterSettings::lines, Use::while_playing)
      .done();
}

}  // namespace

ElementType vitsinsert_type() {
  return {.name = "vitsinsert",
          .type_name = "GstVitsInsert",
          .title = "Test-line inserter",
          .classification = "Filter/Effect/Video",
          .description = "Inserts NTC-7 or ITU-T J.63 test lines in the vertical interval",
          .make = make<InsertElement>,
          .describe = describe_vitsinsert};
}

}  // namespace cvbs::gst
