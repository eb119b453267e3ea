#pragma once

#include "support/element.hpp"

namespace cvbs::gst {

ElementType chromasampler_type();
ElementType cvbsaudiosync_type();
ElementType cvbschannel_type();
ElementType cvbsdec_type();
ElementType cvbsenc_type();
ElementType cvbsfilesink_type();
ElementType cvbsfilesrc_type();
ElementType cvbspack_type();
ElementType cvbsparse_type();
ElementType cvbsscope_type();
ElementType cvbstestsrc_type();
ElementType cvbsunpack_type();
ElementType framesync_type();
ElementType genlock_type();
ElementType hphaselock_type();
ElementType jittermeasure_type();
ElementType sagclamp_type();
ElementType vitsinsert_type();
ElementType vitsmeasure_type();

/// Lets decodebin and playbin recognise a raw capture.
bool register_capture_type(GstPlugin* plugin);

}  // namespace cvbs::gst
