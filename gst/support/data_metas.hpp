// The vertical interval's data as metas: GStreamer's own for captions, timecode and active format, and GstCvbsDataMeta
// for the rest. Buffers that are changed must be writable.
#pragma once

#include "cvbs/data/caption_queue.hpp"
#include "cvbs/data/disc_place.hpp"
#include "cvbs/data/timecode.hpp"
#include "cvbs/data/timecode_generator.hpp"
#include "cvbs/standard/names.hpp"
#include "support/refs.hpp"

namespace cvbs::gst {

inline constexpr const char* teletext_media_type = "application/x-teletext";

enum class CaptionType { automatic, s334, cc_data };

constexpr auto names_of(CaptionType /*tag*/) {
  return std::to_array<Named<CaptionType>>({
      {CaptionType::automatic, "auto",
       "cc-data where an H.264, H.265 or MPEG-2 encoder follows, and otherwise s334-1a"},
      {CaptionType::s334, "s334-1a", "CEA608_S334_1A, which says what line they were on"},
      {CaptionType::cc_data, "cc-data", "CEA708_RAW, as ATSC A/53 carries them"},
  });
}

/// The CEA-608 in any kind of caption meta.
FieldCaptions captions_of(GstBuffer* buffer);
/// That of the buffer's first caption meta: cc_data for any kind of CEA-708, and otherwise S334.
std::optional<CaptionType> caption_type_of(GstBuffer* buffer);
/// In place of the CEA-608 in any caption metas; as cc_data, their DTVCC is kept. `lines` are those that they were on;
/// 0 is the usual one.
void replace_captions(GstBuffer* buffer, const FieldCaptions& captions, CaptionType type, const Scan& scan,
                      std::array<int, 2> lines = {});
/// Whether an encoder that puts cc_data in its stream comes anywhere after this pad. None of them says so in its caps.
bool feeds_caption_encoder(GstPad* source_pad);

/// With the frame rate that it counts.
std::optional<RatedTimecode> rated_timecode_of(GstBuffer* buffer);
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

/// A caption may be sent long before it is shown, and stay for longer.
inline constexpr double text_run_in_s = 12;
/// For the first frame of a range that begins within a recording: the metas of the frames before it, oldest first.
void attach_run_in(GstBuffer* buffer, std::vector<BufferRef> earlier);
/// Null for any other frame. The buffer owns it.
GstBufferList* run_in_of(GstBuffer* buffer);

}  // namespace cvbs::gst
