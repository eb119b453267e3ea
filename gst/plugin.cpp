#include "elements/elements.hpp"

namespace {

gboolean init_plugin(GstPlugin* plugin) {
  // cvbsdemux brings cvbsdec, the five circuits, and the elements that read a capture for them.
  return GST_ELEMENT_REGISTER(cvbsdemux, plugin) && GST_ELEMENT_REGISTER(cvbsstack, plugin) &&
         GST_ELEMENT_REGISTER(cvbsswitch, plugin) && GST_ELEMENT_REGISTER(cvbsaudiosync, plugin) &&
         GST_ELEMENT_REGISTER(cvbsaudioembed, plugin) && GST_ELEMENT_REGISTER(cvbscontinuity, plugin) &&
         GST_ELEMENT_REGISTER(cvbshifidec, plugin) && GST_ELEMENT_REGISTER(cvbschannel, plugin) &&
         GST_ELEMENT_REGISTER(cvbsenc, plugin) && GST_ELEMENT_REGISTER(cvbsfilesink, plugin) &&
         GST_ELEMENT_REGISTER(cvbsfilesrc, plugin) && GST_ELEMENT_REGISTER(cvbsmonitor, plugin) &&
         GST_ELEMENT_REGISTER(cvbspack, plugin) && GST_ELEMENT_REGISTER(cvbsscope, plugin) &&
         GST_ELEMENT_REGISTER(cvbstestsrc, plugin) && GST_ELEMENT_REGISTER(cvbsvbienc, plugin) &&
         GST_ELEMENT_REGISTER(framesync, plugin) && GST_ELEMENT_REGISTER(vitsinsert, plugin) &&
         GST_ELEMENT_REGISTER(vitsmeasure, plugin);
}

}  // namespace

GST_PLUGIN_DEFINE(GST_VERSION_MAJOR, GST_VERSION_MINOR, cvbs,
                  "Locks, decodes, encodes and measures sampled analogue video", init_plugin, CVBS_VERSION,
                  GST_LICENSE_UNKNOWN, PACKAGE, "Unknown package origin")
