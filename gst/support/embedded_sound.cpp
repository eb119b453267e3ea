#include "support/embedded_sound.hpp"

#include <gst/audio/audio.h>
#include <gst/cvbs/meta.h>

#include <algorithm>

#include "cvbs/standard/error.hpp"
#include "support/metas.hpp"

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

}  // namespace

void attach_sound(GstBuffer* frame, const char* track, const std::string& title, GstBuffer* sound, GstCaps* caps) {
  const SampleRef sample(
      gst_sample_new(sound, caps, nullptr, gst_structure_new("track", "title", G_TYPE_STRING, title.c_str(), nullptr)));
  gst_structure_set(custom_fields(frame, GST_CVBS_SOUND_META_NAME), track, GST_TYPE_SAMPLE, sample.get(), nullptr);
}

void attach_silence_like(GstBuffer* frame, GstBuffer* other) {
  for_each_sound(other, [&](const char* key, GstSample* sample) {
    attach_sound(frame, key, title_of(sample), BufferRef(gst_buffer_new()).get(), gst_sample_get_caps(sample));
  });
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

void SoundFeed::take(const char* key, GstSample* sample) {
  GstAudioInfo info;
  GstBuffer* sound = gst_sample_get_buffer(sample);
  if (sound == nullptr || !gst_audio_info_from_caps(&info, gst_sample_get_caps(sample)) ||
      GST_AUDIO_INFO_FORMAT(&info) != GST_AUDIO_FORMAT_F32LE) {
    throw InputError("a frame's sound is not F32LE");
  }
  auto track = std::ranges::find(tracks_, key, &Track::key);
  if (track == tracks_.end()) {
    track = tracks_.insert(track, {key, title_of(sample), info.rate, info.channels});
  }
  if (track->rate_hz != info.rate || track->channels != info.channels) {
    throw InputError("the sound's rate or channels change partway; convert it to one format first");
  }
  const std::size_t count = gst_buffer_get_size(sound) / info.bpf * info.channels;
  if (count > 0) {
    track->early.resize(track->early.size() + count);
    gst_buffer_extract(sound, 0, &track->early[track->early.size() - count], count * sizeof(float));
  }
}

const std::vector<SoundFeed::Track>& SoundFeed::next(GstBuffer* picture, Fraction picture_rate) {
  for_each_sound(picture, [this](const char* key, GstSample* sample) { take(key, sample); });
  for (Track& track : tracks_) {
    const auto samples_before = [&](guint64 count) {
      return static_cast<std::int64_t>(gst_util_uint64_scale_round(
          count, guint64{1} * track.rate_hz * picture_rate.denominator, picture_rate.numerator));
    };
    track.first_sample = samples_before(pictures_);
    const std::int64_t due = (samples_before(pictures_ + 1) - track.first_sample) * track.channels;
    const std::int64_t there = std::min(due, std::ssize(track.early));
    track.samples.assign(track.early.begin(), track.early.begin() + there);
    track.early.erase(track.early.begin(), track.early.begin() + there);
    track.samples.resize(due);
    // 525-line frames have 1601 or 1602 samples, and the file may begin elsewhere in that sequence than the sound did.
    if (due - there == track.channels && there > 0) {
      std::copy_n(&track.samples[there - track.channels], track.channels, &track.samples[there]);
    }
  }
  ++pictures_;
  return tracks_;
}

}  // namespace cvbs::gst
