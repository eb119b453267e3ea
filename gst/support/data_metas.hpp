// The vertical interval's data as metas: GStreamer's own for captions, timecode and active format, and GstCvbsDataMeta
// for the rest. Buffers that are changed must be writable.
#pragma once

#include "cvbs/data/caption_queue.hpp"
#include "cvbs/data/disc_place.hpp"
#include "cvbs/data/timecode.hpp"
#include "support/refs.hpp"

namespace cvbs::gst {

inline constexpr const char* teletext_media_type = "application/x-teletext";

/// The CEA-608 in any kind of caption meta.
FieldCaptions captions_of(GstBuffer* buffer);
/// As CEA608_S334_1A, in place of any caption metas. `lines` are those that they were on; 0 is the usual one.
void replace_captions(GstBuffer* buffer, const FieldCaptions& captions, const Scan& scan,
                      std::array<int, 2> lines = {});

std::optional<Timecode> timecode_of(GstBuffer* buffer);
void replace_timecode(GstBuffer* buffer, const Timecode& timecode, const Scan& scan);

/// Whether the whole raster is 16:9, where that has been said.
std::optional<bool> is_wide(GstBuffer* buffer);
void attach_shape(GstBuffer* buffer, bool wide);
std::optional<Shape> shape_of(GstBuffer* buffer);
/// What upstream has said of the raster's own shape stands.
void replace_shape(GstBuffer* buffer, Shape shape);

DiscPlace disc_place_of(GstBuffer* buffer);
void attach_disc_place(GstBuffer* buffer, const DiscPlace& place);

std::vector<TeletextPacket> teletext_of(GstBuffer* buffer);
void attach_teletext(GstBuffer* buffer, std::span<const TeletextPacket> packets);

}  // namespace cvbs::gst
