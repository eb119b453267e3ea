// video/x-cvbs caps.
#pragma once

#include <vector>

#include "cvbs/standard/error.hpp"
#include "cvbs/standard/format.hpp"
#include "support/refs.hpp"

namespace cvbs::gst {

inline constexpr const char* signal_media_type = "video/x-cvbs";
inline constexpr const char* capture_media_type = "video/x-cvbs-capture";

/// Caps cannot be agreed. The flow is then GST_FLOW_NOT_NEGOTIATED.
struct NegotiationError : SettingsError {
  explicit NegotiationError(const std::string& text, std::source_location place = std::source_location::current())
      : SettingsError(text, place) {}
};

/// Every stream whose timing is from `loosest` to `strictest`.
CapsRef signal_caps(Timing loosest, Timing strictest = Timing::framed);
CapsRef caps_of(const StreamFormat& format);

/// Throws SettingsError for caps that contradict themselves.
StreamFormat format_of(const GstCaps* caps);

bool has_media_type(const GstCaps* caps, const char* type);
/// False where either is null.
bool same_caps(const GstCaps* one, const GstCaps* other);
/// Of a signal or of pictures. Throws SettingsError where the caps give none.
Fraction frame_rate_of(const GstCaps* caps);
CapsRef join(CapsRef first, CapsRef second);

/// The first of `offers` that `pad`'s peer takes, in the peer's order of preference, fixated; or null.
CapsRef choose_caps(GstPad* pad, const GstCaps* offers);

/// `caps`, with these fields as `other` has them and in its order, where both carry a signal.
CapsRef with_fields_of(const CapsRef& caps, const GstCaps* other, const std::vector<const char*>& fields);
/// Answers a CAPS query with those of these that pass its filter.
void answer_caps(GstQuery* query, CapsRef caps);
/// Says that `pad`'s peer takes none of `offers`, and what may be missing between them.
NegotiationError refusal_by_peer(GstPad* pad, const GstCaps* offers,
                                 std::source_location where = std::source_location::current());

/// Framed caps for these standards, in each of their signals.
CapsRef framed_offers(const Scan* only_scan = nullptr);

}  // namespace cvbs::gst
