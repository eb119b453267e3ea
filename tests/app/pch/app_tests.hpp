// Precompiled.
#include <gst/gst.h>

#include <nlohmann/json.hpp>

#include "../../pch/googletest.hpp"
