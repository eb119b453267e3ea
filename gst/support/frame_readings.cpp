#include "support/frame_readings.hpp"

#include <gst/cvbs/meta.h>

#include "cvbs/picture/frame_stage.hpp"
#include "support/buffers.hpp"
#include "support/caps.hpp"
#include "support/data_metas.hpp"
#include "support/metas.hpp"

namespace cvbs::gst {
namespace {

struct FieldSetter {
  GstStructure* fields;
  const char* name;

  void operator()(double value) const { gst_structure_set(fields, name, G_TYPE_DOUBLE, value, nullptr); }
  void operator()(int value) const { gst_structure_set(fields, name, G_TYPE_INT, value, nullptr); }
  void operator()(bool value) const {
    gst_structure_set(fields, name, G_TYPE_BOOLEAN, static_cast<gboolean>(value), nullptr);
  }
  void operator()(const std::string& value) const {
    gst_structure_set(fields, name, G_TYPE_STRING, value.c_str(), nullptr);
  }
  void operator()(const std::vector<double>& values) const {
    GValue array = G_VALUE_INIT;
    gst_value_array_init(&array, static_cast<guint>(values.size()));
    for (const double value : values) {
      GValue item = G_VALUE_INIT;
      g_value_set_double(g_value_init(&item, G_TYPE_DOUBLE), value);
      gst_value_array_append_and_take_value(&array, &item);
    }
    gst_structure_take_value(fields, name, &array);
  }
};

double value_of(const ReadingValues& values, const char* name) {
  const auto found = values.find(name);
  return found != values.end() ? found->second : 0;
}

const Standard& standard_of_picture(GstBuffer* picture, const GstCaps* caps) {
  const GstStructure* fields = gst_buffer_get_cvbs_fields(picture, GST_CVBS_PICTURE_META_NAME);
  const char* name = fields != nullptr ? gst_structure_get_string(fields, "standard") : nullptr;
  const StandardId usual = frame_rate_of(caps).numerator % 30 == 0 ? StandardId::ntsc : StandardId::pal;
  return standard_for(from_name<StandardId>(name != nullptr ? name : "").value_or(usual));
}

}  // namespace

void set_fields(GstStructure* fields, const Reading& reading) {
  for (const auto& [name, value] : reading.values) {
    std::visit(FieldSetter{fields, name}, value);
  }
}

ReadingValues values_in(const GstStructure& fields) {
  ReadingValues values;
  const auto add = [](GQuark name, const GValue* value, gpointer all) -> gboolean {
    GValue number{};
    g_value_init(&number, G_TYPE_DOUBLE);
    if (G_VALUE_HOLDS_BOOLEAN(value)) {
      static_cast<ReadingValues*>(all)->emplace(g_quark_to_string(name), g_value_get_boolean(value));
    } else if (g_value_transform(value, &number)) {
      static_cast<ReadingValues*>(all)->emplace(g_quark_to_string(name), g_value_get_double(&number));
    }
    return TRUE;
  };
  gst_structure_foreach(&fields, add, &values);
  return values;
}

void attach_reading(GstBuffer* buffer, const char* element, const Reading& reading) {
  GstStructure* fields = gst_structure_new_empty(element);
  set_fields(fields, reading);
  GValue value = G_VALUE_INIT;
  g_value_take_boxed(g_value_init(&value, GST_TYPE_STRUCTURE), fields);
  gst_structure_take_value(custom_fields(buffer, GST_CVBS_READINGS_META_NAME), element, &value);
}

ReadingValues reading_on(GstBuffer* buffer, const char* element) {
  const GstStructure* all = gst_buffer_get_cvbs_fields(buffer, GST_CVBS_READINGS_META_NAME);
  const GValue* value = all != nullptr ? gst_structure_get_value(all, element) : nullptr;
  return value != nullptr && GST_VALUE_HOLDS_STRUCTURE(value) ? values_in(*gst_value_get_structure(value))
                                                              : ReadingValues{};
}

SoundTally sound_counts_on(GstBuffer* buffer) {
  SoundTally tally;
  for (const SoundKind kind : {SoundKind::efm, SoundKind::nicam, SoundKind::ac3, SoundKind::dts}) {
    if (const ReadingValues values = reading_on(buffer, name_of(kind)); !values.empty()) {
      tally[kind].add(values);
    }
  }
  return tally;
}

void attach_sound_counts(GstBuffer* frame, const SoundTally& tally) {
  for (const auto& [kind, counts] : tally) {
    Reading reading;
    for (const auto& [name, value] : counts.values()) {
      reading.add(name.c_str(), static_cast<int>(value));
    }
    attach_reading(frame, name_of(kind), reading);
  }
}

void attach_picture_meta(GstBuffer* picture, const FrameFacts& facts, const Standard& standard) {
  set_fields(custom_fields(picture, GST_CVBS_PICTURE_META_NAME),
             {.values = {{"standard", std::string(standard.name())},
                         {"signal", facts.has_signal},
                         {"progressive", facts.is_progressive},
                         {"blank-screen", facts.is_blank_screen},
                         {"dropouts", facts.dropouts},
                         {"lines-without-sync", facts.lines_without_sync}}});
}

FrameFacts picture_facts_of(GstBuffer* picture) {
  const GstStructure* fields = gst_buffer_get_cvbs_fields(picture, GST_CVBS_PICTURE_META_NAME);
  if (fields == nullptr) {
    return {.has_signal = true};
  }
  const ReadingValues values = values_in(*fields);
  return {value_of(values, "signal") != 0, value_of(values, "progressive") != 0, value_of(values, "blank-screen") != 0,
          static_cast<int>(value_of(values, "dropouts")), static_cast<int>(value_of(values, "lines-without-sync"))};
}

FrameMark frame_mark_of(GstBuffer* frame, const StreamFormat& format) {
  const Block block = annotated(block_of(frame, format, 0), format);
  const std::optional<Timecode> timecode = timecode_of(frame);
  const std::optional<std::int64_t> picture = disc_place_of(frame).picture_count(format.scan());
  return {Thumbnail(block, format), block.start_ns, timecode ? frame_of_day(*timecode, format.scan()) : picture,
          torn_lines(block)};
}

void attach_second_frame(GstBuffer* picture, GstBuffer* metas) {
  gst_structure_set(custom_fields(picture, GST_CVBS_PICTURE_META_NAME), "second-frame", GST_TYPE_BUFFER, metas,
                    nullptr);
}

std::vector<GstBuffer*> frames_in(GstBuffer* picture) {
  const GstStructure* fields = gst_buffer_get_cvbs_fields(picture, GST_CVBS_PICTURE_META_NAME);
  const GValue* second = fields != nullptr ? gst_structure_get_value(fields, "second-frame") : nullptr;
  return second != nullptr && GST_VALUE_HOLDS_BUFFER(second) ? std::vector{picture, gst_value_get_buffer(second)}
                                                             : std::vector{picture};
}

SourceFrame source_frame_of(GstBuffer* buffer, const GstCaps* caps) {
  const ReadingValues continuity = reading_on(buffer, "cvbscontinuity");
  SourceFrame frame{.start_ns = static_cast<double>(GST_BUFFER_PTS(buffer)) - value_of(continuity, "lost-time"),
                    .is_wide = is_wide(buffer).value_or(false),
                    .was_lost = value_of(continuity, "lost") != 0,
                    .timecode = timecode_of(buffer),
                    .disc_chapter = disc_place_of(buffer).chapter,
                    .sound = sound_counts_on(buffer)};
  if (has_media_type(caps, signal_media_type)) {
    const StreamFormat format = format_of(caps);
    frame.standard = format.standard;
    frame.facts = FrameFacts::of(block_of(buffer, format, 0), format);
  } else {
    frame.standard = &standard_of_picture(buffer, caps);
    frame.facts = picture_facts_of(buffer);
  }
  return frame;
}

}  // namespace cvbs::gst
