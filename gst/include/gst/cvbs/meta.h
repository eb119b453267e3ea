/* The metas of the cvbs GStreamer plugin, for C and C++. There is nothing to link but GStreamer itself. */
#ifndef GST_CVBS_META_H
#define GST_CVBS_META_H

#include <gst/gst.h>

G_BEGIN_DECLS

/** The GstCustomMeta on locked and framed video/x-cvbs buffers. A free-running one has it only to mark damage. */
#define GST_CVBS_META_NAME "GstCvbsMeta"
/* On decoded pictures, what their frame of samples showed:
 *   "standard"                              string
 *   "signal", "progressive", "blank-screen" boolean
 *   "dropouts", "lines-without-sync"        int */
#define GST_CVBS_PICTURE_META_NAME "GstCvbsPictureMeta"

/* On framesync's output. Two doubles, in ns: "delay", by which the frame leaves later than it came, and
 * "input-duration", the length that it had then. */
#define GST_CVBS_SYNC_META_NAME "GstCvbsSyncMeta"

/* What GStreamer's own metas cannot hold of the vertical interval. Any field may be missing:
 *   "wide"                                boolean  the whole raster is 16:9
 *   "user-bits"                           uint     the timecode's, with the first group lowest
 *   "picture", "chapter", "disc-seconds"  int      a LaserDisc's
 *   "teletext"                            GBytes   packets of 42 */
#define GST_CVBS_DATA_META_NAME "GstCvbsDataMeta"

/* What was measured of this frame, or done to it. Each field has an element's name ("genlock", "cvbsmonitor",
 * "cvbscontinuity" or "chromasampler"), and is a GstStructure with the fields of that element's message. */
#define GST_CVBS_READINGS_META_NAME "GstCvbsReadingsMeta"

/* The frame's own sound, from cvbsaudioembed. Each field is a track, as a GstSample of interleaved F32LE, or
 * with a buffer list of AC-3 or DTS packets that are stamped from the frame's start. */
#define GST_CVBS_SOUND_META_NAME "GstCvbsSoundMeta"

typedef enum {
  GST_CVBS_LINE_SYNC_FOUND = 1,         /**< This line's own pulse was seen. */
  GST_CVBS_LINE_LOCKED = 2,             /**< There is a signal; otherwise the line free-runs. */
  GST_CVBS_LINE_NUMBERED = 4,           /**< Its number descends from a vertical sync. */
  GST_CVBS_LINE_PROGRESSIVE = 8,        /**< The source is not interlaced. */
  GST_CVBS_LINE_V_INVERTED = 16,        /**< PAL's V is inverted on this line. */
  GST_CVBS_LINE_BURST_LOCKED = 32,      /**< The samples sit at the standard's subcarrier phases. */
  GST_CVBS_LINE_PADDING = 64,           /**< The source had no such line. */
  GST_CVBS_LINE_CHROMA_CONTROLLED = 128 /**< Chroma is at its nominal gain, whatever the burst's amplitude. */
} GstCvbsLineFlags;

/** One line. Places are in samples from the buffer's first, and levels in parts of white. */
typedef struct {
  gdouble zero_h;           /**< The middle of sync's leading edge, smoothed. Line 1's may be just below 0. */
  gfloat pulse_offset;      /**< By how much this line's own pulse is later than that. */
  gfloat phase_cycles;      /**< The subcarrier's phase at zero_h; chroma is U sin + V cos of it. */
  gfloat cycles_per_sample; /**< The slope of that phase. */
  gfloat burst_amplitude;   /**< Peak; 0 where there is no colour. */
  guint16 number;           /**< From 1 through the frame. */
  guint8 colour_field;      /**< From 1 through the colour sequence; 0 is unknown. */
  guint8 flags;             /**< GstCvbsLineFlags. */
  gint16 setup_offset;      /**< The recording's set-up less the standard's, in ten-thousandths of white. */
  gint16 blanking;          /**< In the same unit. It is 0 unless another program locked the samples. */
} GstCvbsLine;

/** Samples that cannot be picture. */
typedef struct {
  gint32 first;
  gint32 count;
} GstCvbsDamage;

/** The fields of a buffer's custom meta, or NULL. They belong to the buffer. */
static inline const GstStructure* gst_buffer_get_cvbs_fields(GstBuffer* buffer, const gchar* meta_name) {
  GstCustomMeta* meta = gst_meta_get_info(meta_name) ? gst_buffer_get_custom_meta(buffer, meta_name) : NULL;
  return meta ? gst_custom_meta_get_structure(meta) : NULL;
}

static inline gconstpointer gst_buffer_get_cvbs_records(GstBuffer* buffer, const gchar* field, gsize record_size,
                                                        gsize* count) {
  const GstStructure* fields = gst_buffer_get_cvbs_fields(buffer, GST_CVBS_META_NAME);
  const GValue* value = fields ? gst_structure_get_value(fields, field) : NULL;
  GBytes* bytes = value && G_VALUE_HOLDS(value, G_TYPE_BYTES) ? (GBytes*)g_value_get_boxed(value) : NULL;
  *count = bytes ? g_bytes_get_size(bytes) / record_size : 0;
  return bytes ? g_bytes_get_data(bytes, NULL) : NULL;
}

/** The buffer's lines, which belong to it. The count is 0 where it has no meta. */
static inline const GstCvbsLine* gst_buffer_get_cvbs_lines(GstBuffer* buffer, gsize* count) {
  return (const GstCvbsLine*)gst_buffer_get_cvbs_records(buffer, "line-notes", sizeof(GstCvbsLine), count);
}

/** Likewise, its damaged spans. */
static inline const GstCvbsDamage* gst_buffer_get_cvbs_damage(GstBuffer* buffer, gsize* count) {
  return (const GstCvbsDamage*)gst_buffer_get_cvbs_records(buffer, "damage", sizeof(GstCvbsDamage), count);
}

/** FALSE only for a picture that was decoded from a frame with no signal. */
static inline gboolean gst_buffer_cvbs_picture_had_signal(GstBuffer* buffer) {
  const GstStructure* fields = gst_buffer_get_cvbs_fields(buffer, GST_CVBS_PICTURE_META_NAME);
  gboolean had_signal = TRUE;
  return !fields || !gst_structure_get_boolean(fields, "signal", &had_signal) || had_signal;
}

G_END_DECLS

#endif
