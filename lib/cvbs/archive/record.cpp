#include "cvbs/archive/record.hpp"

#include "cvbs/data/timecode.hpp"

namespace cvbs {
namespace {

Json timecode_value(const std::optional<Timecode>& timecode) {
  return timecode ? Json(timecode_text(*timecode)) : Json();
}

Json recording_object(const Programme::Recording& recording) {
  const FrameCounts& frames = recording.with_signal;
  return {{"start", recording.start_s},
          {"end", recording.end_s},
          {"capture-start", recording.capture_start_s},
          {"standard", recording.standard->name()},
          {"aspect", 2 * frames.wide > frames.all ? "16:9" : "4:3"},
          {"progressive", 2 * frames.progressive > frames.all},
          {"blank-screen", recording.is_blank_screen()},
          {"timecode", timecode_value(recording.timecode)},
          {"dropout-count", recording.dropouts}};
}

Json altered_object(const Alterations& altered, const Programme& programme) {
  Json object{{"lost-frames", programme.lost_frames()}};
  if (altered.deghosted_frames > 0) {
    object["ghost"] = altered.ghost;
    object["ghost-delay"] = altered.ghost_delay_ns;
    object["ghost-frames"] = altered.deghosted_frames;
  }
  if (altered.pictures > 0) {
    object.update({{"concealed", altered.concealed},
                   {"concealed-pixels", altered.concealed_pixels},
                   {"black-frames", altered.black_frames},
                   {"chroma-delay", altered.chroma_delay_ns},
                   {"compressed", altered.per_picture(altered.compressed)},
                   {"white-clipped", altered.per_picture(altered.white.sum)},
                   {"black-clipped", altered.per_picture(altered.black.sum)},
                   {"colour-clipped", altered.per_picture(altered.colour.sum)}});
  }
  return object;
}

Json counts_object(const SoundCounts& counts) {
  Json object = Json::object();
  for (const auto& [name, value] : counts.values()) {
    object[name] = static_cast<std::int64_t>(value);
  }
  object.erase("disc-track");
  if (counts["c1-words"] > 0) {
    object.update({{"c1-rate", counts.error_rate("c1")}, {"c2-rate", counts.error_rate("c2")}});
  }
  return object;
}

}  // namespace

Json record_of(const Programme& programme, const Alterations* altered) {
  Json record{{"schema", "gst-cvbs-measurements"},
              {"version", 1},
              {"frames",
               {{"all", programme.frames()},
                {"with-signal", programme.with_signal().all},
                {"progressive", programme.with_signal().progressive}}},
              {"timecode", timecode_value(programme.first_timecode())},
              {"recordings", Json::array()}};
  std::int64_t dropouts = 0;
  for (const Programme::Recording& recording : programme.recordings()) {
    record["recordings"].push_back(recording_object(recording));
    dropouts += recording.dropouts;
  }
  record["dropout-count"] = dropouts;
  for (const auto& [kind, counts] : programme.sound()) {
    record["digital-sound"][name_of(kind)] = counts_object(counts);
  }
  if (altered != nullptr) {
    record["altered"] = altered_object(*altered, programme);
  }
  return record;
}

}  // namespace cvbs
