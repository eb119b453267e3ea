#include "support/programme_tally.hpp"

#include "support/data_metas.hpp"

namespace cvbs::gst {

void ProgrammeTally::add_frame(GstBuffer* buffer, const SourceFrame& frame) {
  scan = scan != nullptr ? scan : &frame.standard->scan;
  if (GstBufferList* run_in = programme.frames() == 0 ? run_in_of(buffer) : nullptr) {
    programme.begin_midway();
    for (guint index = 0; index < gst_buffer_list_length(run_in); ++index) {
      GstBuffer* earlier = gst_buffer_list_get(run_in, index);
      subtitles.add(0, captions_of(earlier), teletext_of(earlier));
    }
  }
  const FieldCaptions captions = captions_of(buffer);
  subtitles.add(programme.length_s(), captions, teletext_of(buffer));
  caption_bytes.add(programme.frames(), captions);
  alterations.add_frame(reading_on(buffer, "genlock"));
  programme.add(frame);
}

}  // namespace cvbs::gst
