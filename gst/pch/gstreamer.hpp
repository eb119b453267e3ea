// Precompiled.
#include <gst/audio/audio.h>
#include <gst/base/base.h>
#include <gst/video/video.h>

#include "pch/library.hpp"
