#pragma once

#include "support/element.hpp"

GST_ELEMENT_REGISTER_DECLARE(chromasampler)
GST_ELEMENT_REGISTER_DECLARE(cvbsaudiosync)
GST_ELEMENT_REGISTER_DECLARE(cvbschannel)
GST_ELEMENT_REGISTER_DECLARE(cvbsdec)
GST_ELEMENT_REGISTER_DECLARE(cvbsdemod)
GST_ELEMENT_REGISTER_DECLARE(cvbsenc)
GST_ELEMENT_REGISTER_DECLARE(cvbsfilesink)
GST_ELEMENT_REGISTER_DECLARE(cvbsfilesrc)
GST_ELEMENT_REGISTER_DECLARE(cvbsmonitor)
GST_ELEMENT_REGISTER_DECLARE(cvbspack)
GST_ELEMENT_REGISTER_DECLARE(cvbsparse)
GST_ELEMENT_REGISTER_DECLARE(cvbsscope)
GST_ELEMENT_REGISTER_DECLARE(cvbstestsrc)
GST_ELEMENT_REGISTER_DECLARE(cvbsunpack)
GST_ELEMENT_REGISTER_DECLARE(cvbsvbidec)
GST_ELEMENT_REGISTER_DECLARE(cvbsvbienc)
GST_ELEMENT_REGISTER_DECLARE(framesync)
GST_ELEMENT_REGISTER_DECLARE(genlock)
GST_ELEMENT_REGISTER_DECLARE(hphaselock)
GST_ELEMENT_REGISTER_DECLARE(jittermeasure)
GST_ELEMENT_REGISTER_DECLARE(sagclamp)
GST_ELEMENT_REGISTER_DECLARE(vitsinsert)
GST_ELEMENT_REGISTER_DECLARE(vitsmeasure)

namespace cvbs::gst {

template <ElementType (*type)()>
gboolean register_as(GstPlugin* plugin) {
  return register_element(plugin, type());
}

}  // namespace cvbs::gst
