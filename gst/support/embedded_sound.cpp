#include "support/embedded_sound.hpp"

#include <gst/audio/audio.h>
#include <gst/cvbs/meta.h>

#include <algorithm>

#include "cvbs/standard/error.hpp"
#include "support/buffers.hpp"
#include "support/frame_readings.hpp"
#include "support/metas.hpp"
#include "support/sound_caps.hpp"

namespace cvbs::gst {
namespace {

constexpr const char* head_switch_name = "timestamp/x-cvbs-head-switch";

template <class Visit>
void for_each_sound(GstBuffer* frame, const Visit& visit) {
  const GstStructure* fields = gst_buffer_get_cvbs_fields(frame, GST_CVBS_SOUND_META_NAME);
  for (gint i = 0; fields != nullptr && i < gst_structure_n_fields(fields); ++i) {
    const char* key = gst_structure_nth_field_name(fields, i);
    if (const GValue* value = gst_structure_get_value(fields, key); GST_VALUE_HOLDS_SAMPLE(value)) {
      visit(key, gst_value_get_sample(value));
    }
  }
}

std::string title_of(GstSample* sample) {
  const GstStructure* info = gst_sample_get_info(sample);
  return take_string(g_strdup(info != nullptr ? gst_structure_get_string(info, "title") : nullptr));
}

SampleRef titled_sample(const std::string& title, GstBuffer* sound, GstCaps* caps) {
  return SampleRef(
      gst_sample_new(sound, caps, nullptr, gst_structure_new("track", "title", G_TYPE_STRING, title.c_str(), nullptr)));
}

void attach_sample(GstBuffer* frame, const char* track, const SampleRef& sample) {
  gst_structure_set(custom_fields(frame, GST_CVBS_SOUND_META_NAME), track, GST_TYPE_SAMPLE, sample.get(), nullptr);
}

std::int64_t samples_in_pictures(guint64 count, int rate_hz, Fraction picture_rate) {
  return static_cast<std::int64_t>(
      gst_util_uint64_scale_round(count, guint64{1} * rate_hz * picture_rate.denominator, picture_rate.numerator));
}

void take_packets(GstBufferList* packets, std::int64_t first_sample, SoundFeed::Track& track) {
  const auto samples_in = [&](GstClockTime time) {
    return static_cast<std::int64_t>(gst_util_uint64_scale_round(time, track.rate_hz, GST_SECOND));
  };
  for (guint i = 0; packets != nullptr && i < gst_buffer_list_length(packets); ++i) {
    GstBuffer* packet = gst_buffer_list_get(packets, i);
    const Mapped mapped(packet, GST_MAP_READ);
    // Both codes have whole blocks of 256 samples, and the duration is on the capture's clock.
    constexpr std::int64_t block = 256;
    const std::int64_t samples = GST_BUFFER_DURATION_IS_VALID(packet) ? samples_in(GST_BUFFER_DURATION(packet)) : 0;
    track.packets.push_back({first_sample + samples_in(GST_BUFFER_PTS(packet)),
                             (samples + block / 2) / block * block,
                             {mapped.bytes().begin(), mapped.bytes().end()}});
  }
}

/// Moves what is due from `early` to `samples`.
void deal(SoundFeed::Track& track, std::int64_t end_sample) {
  const std::int64_t due = std::max<std::int64_t>(end_sample - track.first_sample, 0) * track.channels;
  const std::int64_t there = track.is_exact ? std::ssize(track.early) : std::min(due, std::ssize(track.early));
  track.samples.assign(track.early.begin(), track.early.begin() + there);
  track.early.erase(track.early.begin(), track.early.begin() + there);
  // 525-line frames have 1601 or 1602 samples, and the file may begin elsewhere in that sequence than the sound did.
  if (due - there > track.channels || (!track.is_exact && there == 0)) {
    track.samples.resize(due);
  } else if (due > there && !track.is_exact) {
    track.samples.resize(due);
    std::copy_n(&track.samples[there - track.channels], track.channels, &track.samples[there]);
  }
}

}  // namespace

void attach_sound(GstBuffer* frame, const char* track, const std::string& title, GstBuffer* sound, GstCaps* caps) {
  attach_sample(frame, track, titled_sample(title, sound, caps));
}

void attach_packets(GstBuffer* frame, const char* track, const std::string& title, std::vector<BufferRef> packets,
                    GstCaps* caps) {
  GstBufferList* list = list_of(std::move(packets));
  const SampleRef sample = titled_sample(title, nullptr, caps);
  gst_sample_set_buffer_list(sample.get(), list);
  gst_buffer_list_unref(list);
  attach_sample(frame, track, sample);
}

void attach_silence_like(GstBuffer* frame, GstBuffer* other) {
  for_each_sound(other, [&](const char* key, GstSample* sample) {
    attach_sound(frame, key, title_of(sample), BufferRef(gst_buffer_new()).get(), gst_sample_get_caps(sample));
  });
}

std::vector<std::pair<std::string, GstSample*>> sounds_of(GstBuffer* frame) {
  std::vector<std::pair<std::string, GstSample*>> sounds;
  for_each_sound(frame, [&](const char* key, GstSample* sample) { sounds.emplace_back(key, sample); });
  return sounds;
}

std::optional<float> sound_peak_of(GstBuffer* frame) {
  std::optional<float> peak;
  for_each_sound(frame, [&](const char* /*key*/, GstSample* sample) {
    GstBufferList* packets = gst_sample_get_buffer_list(sample);
    float largest = packets != nullptr && gst_buffer_list_length(packets) > 0 ? 1 : 0;
    if (GstBuffer* sound = gst_sample_get_buffer(sample);
        sound != nullptr && gst_buffer_get_size(sound) >= sizeof(float)) {
      const Mapped mapped(sound, GST_MAP_READ);
      const auto [lowest, highest] = std::ranges::minmax(
          std::span(reinterpret_cast<const float*>(mapped.bytes().data()), mapped.bytes().size() / sizeof(float)));
      largest = std::max(-lowest, highest);
    }
    peak = std::max(peak.value_or(0), largest);
  });
  return peak;
}

void mark_head_switch(GstBuffer* sound, double time_ns) {
  gst_buffer_add_reference_timestamp_meta(sound, CapsRef(gst_caps_new_empty_simple(head_switch_name)).get(),
                                          static_cast<GstClockTime>(std::max(time_ns, 0.0)), GST_CLOCK_TIME_NONE);
}

std::vector<double> head_switches_ns(GstBuffer* sound) {
  std::vector<double> times_ns;
  gpointer state = nullptr;
  while (const GstMeta* meta = gst_buffer_iterate_meta_filtered(sound, &state, GST_REFERENCE_TIMESTAMP_META_API_TYPE)) {
    const auto* mark = reinterpret_cast<const GstReferenceTimestampMeta*>(meta);
    if (gst_structure_has_name(gst_caps_get_structure(mark->reference, 0), head_switch_name)) {
      times_ns.push_back(static_cast<double>(mark->timestamp));
    }
  }
  std::ranges::sort(times_ns);
  return times_ns;
}

void SoundFeed::take(const char* key, GstSample* sample, Fraction picture_rate) {
  const GstCaps* caps = gst_sample_get_caps(sample);
  const GstStructure* fields = caps != nullptr ? gst_caps_get_structure(caps, 0) : nullptr;
  Track own{key, title_of(sample)};
  if (fields == nullptr ||
      !gst_structure_get(fields, "rate", G_TYPE_INT, &own.rate_hz, "channels", G_TYPE_INT, &own.channels, nullptr) ||
      !(gst_caps_is_subset(caps, raw_sound_caps().get()) || gst_caps_is_subset(caps, coded_sound_caps().get()))) {
    throw InputError("a frame's sound is not F32LE, AC-3 or DTS");
  }
  own.media_type = gst_structure_get_name(fields);
  const std::optional<SoundFormat> format = track_format_of(caps);
  own.is_exact = format && format->clock() == SampleClock::lines && format->rate_hz() == own.rate_hz;
  own.first_sample = samples_in_pictures(pictures_, own.rate_hz, picture_rate);
  auto track = std::ranges::find(tracks_, key, &Track::key);
  if (track == tracks_.end()) {
    track = tracks_.insert(track, own);
  }
  if (track->media_type != own.media_type || track->rate_hz != own.rate_hz ||
      (track->channels != own.channels && !own.is_coded())) {
    throw InputError("the sound's rate or channels change partway; convert it to one format first");
  }
  take_packets(gst_sample_get_buffer_list(sample), own.first_sample, *track);
  GstBuffer* sound = gst_sample_get_buffer(sample);
  if (const std::size_t count =
          sound != nullptr ? gst_buffer_get_size(sound) / sizeof(float) / own.channels * own.channels : 0;
      count > 0) {
    track->early.resize(track->early.size() + count);
    gst_buffer_extract(sound, 0, &track->early[track->early.size() - count], count * sizeof(float));
  }
}

const std::vector<SoundFeed::Track>& SoundFeed::next(GstBuffer* picture, Fraction picture_rate) {
  for (Track& track : tracks_) {
    track.first_sample += std::ssize(track.samples) / track.channels;
    track.packets.clear();
  }
  for (GstBuffer* frame : frames_in(picture)) {
    for (const bool is_of_carrier : {false, true}) {
      for_each_sound(frame, [&](const char* key, GstSample* sample) {
        if (track_format_of(gst_sample_get_caps(sample)).has_value() == is_of_carrier) {
          take(key, sample, picture_rate);
        }
      });
    }
  }
  ++pictures_;
  for (Track& track : tracks_) {
    if (!track.is_coded()) {
      deal(track, samples_in_pictures(pictures_, track.rate_hz, picture_rate));
    }
  }
  return tracks_;
}

}  // namespace cvbs::gst
