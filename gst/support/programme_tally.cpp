#include "support/programme_tally.hpp"

#include "support/data_metas.hpp"

namespace cvbs::gst {

void ProgrammeTally::add_frame(GstBuffer* buffer, const SourceFrame& frame) {
  scan = scan != nullptr ? scan : &frame.standard->scan;
  const FieldCaptions captions = captions_of(buffer);
  subtitles.add(programme.length_s(), captions, teletext_of(buffer));
  caption_bytes.add(programme.frames(), captions);
  alterations.add_frame(reading_on(buffer, "genlock"));
  programme.add(frame);
}

}  // namespace cvbs::gst
