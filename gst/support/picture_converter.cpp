#include "support/picture_converter.hpp"

#include "support/metas.hpp"

namespace cvbs::gst {

PictureConverter::PictureConverter(const GstCaps* input, const GstCaps* output, int line_start_clocks)
    : input_(video_format_of(input)),
      output_(video_format_of(output)),
      sampler_(input_.format().picture, output_.format().picture, line_start_clocks) {}

BufferRef PictureConverter::convert(GstBuffer* input, BufferRef output) {
  sampler_.convert(input_.read(input), output_.begin_writing(std::move(output)));
  input_.release();
  BufferRef converted = output_.end_writing();
  gst_buffer_copy_into(converted.get(), input,
                       static_cast<GstBufferCopyFlags>(GST_BUFFER_COPY_FLAGS | GST_BUFFER_COPY_TIMESTAMPS), 0,
                       static_cast<gsize>(-1));
  const PictureFormat& from = input_.format().picture;
  const PictureFormat& to = output_.format().picture;
  copy_foreign_metas(input, converted.get(),
                     from.width == to.width && from.height == to.height ? Likeness::pixels : Likeness::colours);
  return converted;
}

}  // namespace cvbs::gst
