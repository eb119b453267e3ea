#include "av/elements.hpp"
#include "av/libav.hpp"

namespace {

gboolean init_av_plugin(GstPlugin* plugin) {
  cvbs::av::send_log_to_gstreamer();
  return GST_ELEMENT_REGISTER(cvbsdeinterlace, plugin) && GST_ELEMENT_REGISTER(cvbsmastersink, plugin) &&
         GST_ELEMENT_REGISTER(cvbsview, plugin);
}

}  // namespace

GST_PLUGIN_DEFINE(GST_VERSION_MAJOR, GST_VERSION_MINOR, cvbsav,
                  "Writes masters and viewing copies of analogue video with FFmpeg's libraries", init_av_plugin,
                  CVBS_VERSION, GST_LICENSE_UNKNOWN, PACKAGE, "Unknown package origin")
