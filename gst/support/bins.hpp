// Building bins and pipelines.
#pragma once

#include "support/refs.hpp"

namespace cvbs::gst {

/// The bin owns the result. Throws SettingsError where the factory is not installed.
GstElement* add_child(GstElement* bin, const char* factory, const char* name = nullptr);

/// From the bin's template of that name, with no target yet.
GstPad* add_ghost_pad(GstElement* bin, const char* name);
void set_ghost_target(GstPad* ghost, GstElement* child, const char* pad_name);
Ref<GstPad> static_pad(GstElement* element, const char* name);

}  // namespace cvbs::gst
