#include <algorithm>

#include "cvbs/dsp/simd.hpp"
#include "elements/elements.hpp"
#include "support/buffers.hpp"

namespace {

gboolean init_plugin(GstPlugin* plugin) {
  using namespace cvbs::gst;
  if (const char* limit = g_getenv("CVBS_SIMD"); limit != nullptr && !cvbs::limit_simd(limit)) {
    g_warning("CVBS_SIMD=%s names no instruction set", limit);
  }
  register_meta();
  // cvbsdec borrows properties from its children, so it comes after them.
  const std::array types{chromasampler_type(), cvbsaudiosync_type(), cvbschannel_type(),   cvbsenc_type(),
                         cvbsfilesink_type(),  cvbsfilesrc_type(),   cvbspack_type(),      cvbsparse_type(),
                         cvbsscope_type(),     cvbstestsrc_type(),   cvbsunpack_type(),    framesync_type(),
                         genlock_type(),       hphaselock_type(),    jittermeasure_type(), sagclamp_type(),
                         vitsinsert_type(),    vitsmeasure_type(),   cvbsdec_type()};
  return std::ranges::all_of(types, [&](const ElementType& type) { return register_element(plugin, type); }) &&
         register_capture_type(plugin);
}

}  // namespace

GST_PLUGIN_DEFINE(GST_VERSION_MAJOR, GST_VERSION_MINOR, cvbs,
                  "Locks, decodes, encodes and measures sampled analogue video", init_plugin, CVBS_VERSION,
                  GST_LICENSE_UNKNOWN, PACKAGE, "Unknown package origin")
