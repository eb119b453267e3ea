#include "app/cli/frame_sampler.hpp"

#include "cvbs/data/timecode.hpp"
#include "cvbs/dsp/averages.hpp"
#include "cvbs/dsp/shapes.hpp"
#include "support/buffers.hpp"
#include "support/caps.hpp"
#include "support/data_metas.hpp"
#include "support/frame_readings.hpp"

namespace cvbs::app {
namespace {

constexpr double look_s = 0.2;

}  // namespace

Shapes shapes_given_for(const Capture& capture) {
  const std::optional<bool> wide = capture.given_wide();
  return wide ? Shapes{{525, *wide}, {625, *wide}} : Shapes{};
}

FrameSampler::FrameSampler(const Capture& capture)
    : length_s_(capture.length_s().value_or(0)),
      pipeline_(capture.description({}) + " ! appsink name=out sync=false max-buffers=1 enable-last-sample=false",
                capture.path()) {
  pipeline_.shows_warnings = false;
  capture.configure(pipeline_);
  pipeline_.reach(GST_STATE_PLAYING);
}

std::vector<double> FrameSampler::places_s(double from_s, double to_s, std::int64_t most_places) const {
  const double span_s = std::min(to_s, length_s_) - from_s;
  std::vector<double> places(std::clamp<std::int64_t>(floor_int(span_s / look_s), 1, most_places));
  for (std::size_t i = 0; i < places.size(); ++i) {
    places[i] = std::max(
        from_s + span_s * (static_cast<double>(i) + 0.5) / static_cast<double>(places.size()) - look_s / 2, 0.0);
  }
  return places;
}

void FrameSampler::read(double time_s, double length_s, const std::function<bool(GstBuffer*, GstCaps*)>& take) {
  try {
    pipeline_.seek(round_int(1e9 * time_s), round_int(1e9 * (time_s + length_s)));
    for (gst::SampleRef sample; (sample = pipeline_.pull("out")) &&
                                take(gst_sample_get_buffer(sample.get()), gst_sample_get_caps(sample.get()));) {
    }
  } catch (const Failure&) {
    // A place with no video says nothing, and any real fault will be met again by the pass itself.
    return;
  }
}

std::vector<SourceFrame> FrameSampler::frames_at(double time_s) {
  std::vector<SourceFrame> frames;
  cadence_.interrupt();
  read(time_s, look_s, [&](GstBuffer* buffer, GstCaps* caps) {
    const StreamFormat format = gst::format_of(caps);
    cadence_.add(gst::block_of(buffer, format, 0), format);
    if (const SourceFrame frame = gst::source_frame_of(buffer, caps); frame.facts.has_signal) {
      frames.push_back(frame);
    }
    return frames.size() < frames_at_each_place;
  });
  return frames;
}

std::vector<FrameMark> FrameSampler::marks_at(double time_s, int frames) {
  constexpr double longest_frame_s = 0.04;
  std::vector<FrameMark> marks;
  read(time_s, (frames + 2) * longest_frame_s, [&](GstBuffer* buffer, GstCaps* caps) {
    marks.push_back(gst::frame_mark_of(buffer, gst::format_of(caps)));
    return std::ssize(marks) < frames;
  });
  return marks;
}

bool FrameSampler::has_text_at(double time_s) {
  bool has_text = false;
  read(time_s, look_s, [&](GstBuffer* buffer, GstCaps* /*caps*/) {
    has_text = gst::caption_type_of(buffer) || !gst::teletext_of(buffer).empty();
    return !has_text;
  });
  return has_text;
}

ProgrammeKind FrameSampler::survey(double from_s, double to_s, std::int64_t most_places) {
  Programme whole;
  std::map<int, Programme> by_lines;
  std::vector<double> speeds;
  for (const double place_s : places_s(from_s, to_s, most_places)) {
    const std::vector<SourceFrame> frames = frames_at(place_s);
    for (const SourceFrame& frame : frames) {
      whole.add(frame);
      by_lines[frame.standard->scan.lines].add(frame);
    }
    if (frames.size() > 1 && frames.back().facts.is_progressive) {
      speeds.push_back(frames.back().standard->scan.frame_ns() / (frames.back().start_ns - frames.end()[-2].start_ns));
    }
  }
  ProgrammeKind kind{.is_progressive = whole.is_progressive(), .cadence = cadence_.cadence()};
  if (kind.is_progressive && !speeds.empty()) {
    kind.speed = std::clamp(median(speeds), 0.9, 1.1);
  }
  for (const auto& [lines, programme] : by_lines) {
    kind.shapes[lines] = programme.is_wide();
  }
  return kind;
}

/// A deck's speed is a little off, so each jump lands nearer than the last.
std::optional<double> FrameSampler::find_from(double time_s, const Timecode& wanted) {
  constexpr int most_jumps = 5;
  for (int jump = 0; jump < most_jumps && time_s > -look_s && time_s < length_s_; ++jump) {
    std::optional<double> next_s;
    for (const SourceFrame& frame : frames_at(std::max(time_s, 0.0))) {
      if (!frame.timecode) {
        continue;
      }
      Timecode counted_alike = wanted;
      counted_alike.drop_frame = frame.timecode->drop_frame;
      const std::int64_t ahead = frames_between(*frame.timecode, counted_alike, frame.standard->scan);
      if (ahead == 0) {
        return frame.start_ns / 1e9;
      }
      next_s = (frame.start_ns + (static_cast<double>(ahead) - 1.5) * frame.standard->scan.frame_ns()) / 1e9;
    }
    time_s = next_s.value_or(length_s_);
  }
  return std::nullopt;
}

std::optional<double> FrameSampler::find(const Timecode& wanted) {
  for (const double place_s : places_s(0, length_s_, usual_places)) {
    if (const std::optional<double> found = find_from(place_s, wanted)) {
      return found;
    }
  }
  return std::nullopt;
}

}  // namespace cvbs::app
