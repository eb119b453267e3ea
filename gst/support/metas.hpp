// This plugin's own metas, and the rule for carrying other people's.
#pragma once

#include <optional>

#include "cvbs/standard/format.hpp"
#include "cvbs/standard/line_metadata.hpp"
#include "support/refs.hpp"

namespace cvbs::gst {

void register_metas();

/// Of one of those metas, which is added if the buffer lacks it.
GstStructure* custom_fields(GstBuffer* buffer, const char* name);

/// As GstCvbsMeta.
void attach_metadata(GstBuffer* buffer, const LineMetadata& metadata);
/// An application may have written the meta, so one that makes no sense counts as missing.
std::shared_ptr<const LineMetadata> read_metadata(GstBuffer* buffer, double samples, const StreamFormat& format);

/// How a frame that left framesync stands to the one that went in. It is GstCvbsSyncMeta.
struct SyncMeta {
  double delay_ns;
  double input_duration_ns;
};
void attach_sync_meta(GstBuffer* buffer, SyncMeta sync);
std::optional<SyncMeta> read_sync_meta(GstBuffer* buffer);

/// What an output still has in common with its input.
enum class Likeness {
  time,     ///< Only its place in time, as a signal has with its picture.
  colours,  ///< It is the same picture, but it may have been cropped.
  pixels,   ///< Every pixel is where it was.
};

/// Copies the metas that are still true of such an output. With a null `to`, it only looks. Returns whether there are
/// any.
bool copy_foreign_metas(GstBuffer* from, GstBuffer* to, Likeness likeness);

}  // namespace cvbs::gst
