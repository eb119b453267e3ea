#include "support/bins.hpp"

#include "cvbs/standard/error.hpp"

namespace cvbs::gst {

GstElement* add_child(GstElement* bin, const char* factory, const char* name) {
  GstElement* child = gst_element_factory_make(factory, name);
  if (child == nullptr) {
    throw SettingsError(std::string("GStreamer's ") + factory + " element is not installed");
  }
  gst_bin_add(GST_BIN(bin), child);
  return child;
}

GstPad* add_ghost_pad(GstElement* bin, const char* name) {
  GstPad* pad = gst_ghost_pad_new_no_target_from_template(name, gst_element_get_pad_template(bin, name));
  gst_element_add_pad(bin, pad);
  return pad;
}

void set_ghost_target(GstPad* ghost, GstElement* child, const char* pad_name) {
  gst_ghost_pad_set_target(GST_GHOST_PAD(ghost), static_pad(child, pad_name).get());
}

Ref<GstPad> static_pad(GstElement* element, const char* name) {
  return Ref<GstPad>(gst_element_get_static_pad(element, name));
}

}  // namespace cvbs::gst
