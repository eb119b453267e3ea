// Building bins and pipelines.
#pragma once

#include "support/refs.hpp"

namespace cvbs::gst {

/// The bin owns the result. Throws SettingsError where the factory is not installed.
GstElement* add_child(GstElement* bin, const char* factory, const char* name = nullptr);
void empty_bin(GstElement* bin);

/// From the bin's template of that name, with no target yet.
GstPad* add_ghost_pad(GstElement* bin, const char* name);
void set_ghost_target(GstPad* ghost, GstElement* child, const char* pad_name);
Ref<GstPad> static_pad(GstElement* element, const char* name);

/// Links the first pad that `from` makes to `to`.
void link_when_added(GstElement* from, GstElement* to);

}  // namespace cvbs::gst
