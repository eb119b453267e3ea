// What travels on each frame besides its data: GstCvbsReadingsMeta and GstCvbsPictureMeta.
#pragma once

#include "cvbs/archive/alterations.hpp"
#include "cvbs/archive/programme.hpp"
#include "cvbs/dsp/stage.hpp"
#include "cvbs/stack/likeness.hpp"
#include "support/refs.hpp"

namespace cvbs::gst {

/// Adds a reading's values to a structure.
void set_fields(GstStructure* fields, const Reading& reading);
ReadingValues values_in(const GstStructure& fields);

/// The buffer must be writable.
void attach_reading(GstBuffer* buffer, const char* element, const Reading& reading);
/// Empty where that element has said nothing of this frame.
ReadingValues reading_on(GstBuffer* buffer, const char* element);

/// Of a buffer of digital sound, or of the frame that it was embedded in. Each track's are under its name.
SoundTally sound_counts_on(GstBuffer* buffer);
void attach_sound_counts(GstBuffer* frame, const SoundTally& tally);

void attach_picture_meta(GstBuffer* picture, const FrameFacts& facts, const Standard& standard);
FrameFacts picture_facts_of(GstBuffer* picture);

/// Of a frame of samples, or of a picture. One that was not decoded from a signal gets the usual standard of its rate.
SourceFrame source_frame_of(GstBuffer* buffer, const GstCaps* caps);
/// Of a frame of samples.
FrameMark frame_mark_of(GstBuffer* frame, const StreamFormat& format);

/// Where pull-down is undone, a picture may stand for a second frame, whose metas then travel within its own.
void attach_second_frame(GstBuffer* picture, GstBuffer* metas);
/// The picture itself, and then any such.
std::vector<GstBuffer*> frames_in(GstBuffer* picture);

/// Whether it is there only for a decoder to look at, and is no part of the output.
inline bool is_decode_only(GstBuffer* buffer) {
  return buffer != nullptr && GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_DECODE_ONLY);
}

}  // namespace cvbs::gst
