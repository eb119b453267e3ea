// GstColorBalance, for an element with the properties "contrast", "brightness", "hue" and "saturation".
#pragma once

#include <gst/gst.h>

namespace cvbs::gst {

/// Each channel runs from −1000 to 1000, with 0 for no change, as videobalance's do.
void add_colour_balance(GType element_type);

}  // namespace cvbs::gst
