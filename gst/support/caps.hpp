// video/x-cvbs caps.
#pragma once

#include "cvbs/standard/format.hpp"
#include "support/refs.hpp"

namespace cvbs::gst {

inline constexpr const char* signal_media_type = "video/x-cvbs";
inline constexpr const char* capture_media_type = "application/x-cvbs-capture";

/// Every stream whose timing is from `loosest` to `strictest`.
CapsRef signal_caps(Timing loosest, Timing strictest = Timing::framed);
CapsRef caps_of(const StreamFormat& format);

/// Throws SettingsError for caps that contradict themselves.
StreamFormat format_of(const GstCaps* caps);

bool has_media_type(const GstCaps* caps, const char* type);
/// Of a signal or of pictures. Throws SettingsError where the caps give none.
Fraction frame_rate_of(const GstCaps* caps);
CapsRef join(CapsRef first, CapsRef second);

/// The first of `offers` that `pad`'s peer takes, in the peer's order of preference, fixated; or null.
CapsRef choose_caps(GstPad* pad, const GstCaps* offers);

/// Framed caps for these standards, in each of their signals.
CapsRef framed_offers(const Scan* only_scan = nullptr);

}  // namespace cvbs::gst
