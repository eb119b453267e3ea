// Caps of digital pictures: video/x-raw and video/x-ycbcr-1240.
#pragma once

#include <gst/video/video.h>

#include "cvbs/picture/planes.hpp"
#include "cvbs/standard/raster.hpp"
#include "support/refs.hpp"

namespace cvbs::gst {

inline constexpr const char* sequential_media_type = "video/x-ycbcr-1240";

struct VideoFormat {
  PictureFormat picture;
  Fraction frame_rate;
  bool top_field_first = false;
  GstVideoInfo info{};    ///< Unset for 12:4:0.
  GstVideoInfo planar{};  ///< Its twin with separate planes; the same where it has them.

  [[nodiscard]] bool sequential() const { return picture.chroma_rows == ChromaRows::sequential; }
  [[nodiscard]] bool packed() const {
    return !sequential() && GST_VIDEO_INFO_FORMAT(&info) != GST_VIDEO_INFO_FORMAT(&planar);
  }
  /// Nearer 16:9 than 4:3.
  [[nodiscard]] bool is_wide() const { return 1.0 * picture.width * info.par_n > 1.6 * picture.height * info.par_d; }
  [[nodiscard]] std::size_t size() const;
};

/// Throws SettingsError for caps that are not those of pictures.
VideoFormat video_format_of(const GstCaps* caps);

/// Templates. Only active lines of the rasters can be encoded.
CapsRef encodable_video_caps();
CapsRef readable_video_caps();
CapsRef writable_video_caps();

/// Those of one scan, the usual raster first; perhaps only at the scan's own frame rate, and with its own pixel
/// aspects.
CapsRef encodable_video_caps(const Scan& scan, bool exact_rate, bool true_shape);

/// Every picture that a signal of this scan can be decoded to, the usual ones first.
/// 1125 lines come at 30 frames a second, or 0.1% slower; `is_slow` puts that first, as `is_wide` does 16:9.
CapsRef decoded_offers(const Scan& scan, bool progressive, bool is_slow, bool is_wide);
/// These with the pixels called square, which they are not, for a sink that can show no others.
CapsRef labelled_square(const GstCaps* offers);
/// The same as decoded_offers() for video with these caps.
CapsRef converted_offers(const GstCaps* input);

}  // namespace cvbs::gst
