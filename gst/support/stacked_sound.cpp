#include "support/stacked_sound.hpp"

#include "cvbs/stack/exact_sound.hpp"
#include "support/buffers.hpp"
#include "support/embedded_sound.hpp"
#include "support/frame_readings.hpp"
#include "support/sound_caps.hpp"

namespace cvbs::gst {
namespace {

/// Null where the frame has no track of this kind.
GstSample* track_like(GstBuffer* frame, const SoundFormat& wanted) {
  for (const auto& [key, sample] : frame != nullptr ? sounds_of(frame) : decltype(sounds_of(frame)){}) {
    if (const std::optional<SoundFormat> format = track_format_of(gst_sample_get_caps(sample));
        format && format->is_same_track(wanted)) {
      return sample;
    }
  }
  return nullptr;
}

void append_words(GstSample* sample, std::vector<float>& words) {
  if (GstBuffer* sound = sample != nullptr ? gst_sample_get_buffer(sample) : nullptr) {
    const std::size_t count = gst_buffer_get_size(sound) / sizeof(float);
    words.resize(words.size() + count);
    gst_buffer_extract(sound, 0, words.data() + words.size() - count, count * sizeof(float));
  }
}

/// The decoder's own counts stay as they are, since they tell the state of the first playback's disc.
void count_as_mended(GstBuffer* frame, SoundKind kind, double samples) {
  SoundTally tally = sound_counts_on(frame);
  tally[kind].add({{"mended-samples", samples}});
  attach_sound_counts(frame, tally);
}

int mend_samples(GstBuffer* frame, const std::string& key, GstSample* own, const SoundFormat& format,
                 const std::array<GstBuffer*, 3>& others) {
  std::vector<float> words;
  append_words(own, words);
  std::vector<float> theirs;
  append_words(track_like(others[0], format), theirs);
  const std::ptrdiff_t expected = std::ssize(theirs) / format.channels;
  append_words(track_like(others[1], format), theirs);
  append_words(track_like(others[2], format), theirs);
  const int mended = mend_exact_sound(words, theirs, expected);
  if (mended > 0) {
    count_as_mended(frame, format.kind, mended);
    attach_sound(frame, key.c_str(), format.title(),
                 BufferRef(gst_buffer_new_memdup(words.data(), words.size() * sizeof(float))).get(),
                 gst_sample_get_caps(own));
  }
  return mended;
}

std::vector<BufferRef> packets_in(GstSample* sample) {
  GstBufferList* list = sample != nullptr ? gst_sample_get_buffer_list(sample) : nullptr;
  std::vector<BufferRef> packets;
  for (guint i = 0; list != nullptr && i < gst_buffer_list_length(list); ++i) {
    packets.emplace_back(gst_buffer_ref(gst_buffer_list_get(list, i)));
  }
  return packets;
}

bool is_damaged(const BufferRef& packet) { return GST_BUFFER_FLAG_IS_SET(packet.get(), GST_BUFFER_FLAG_CORRUPTED); }

/// The undamaged packets of three frames, each with its time from the start of the middle one.
std::vector<std::pair<GstClockTimeDiff, BufferRef>> whole_packets(const std::array<GstBuffer*, 3>& frames,
                                                                  const SoundFormat& format) {
  std::vector<std::pair<GstClockTimeDiff, BufferRef>> found;
  for (GstBuffer* frame : frames) {
    for (BufferRef& packet : packets_in(track_like(frame, format))) {
      const GstClockTime time = GST_BUFFER_PTS(frame) + GST_BUFFER_PTS(packet.get());
      if (!is_damaged(packet)) {
        found.emplace_back(GST_CLOCK_DIFF(GST_BUFFER_PTS(frames[1]), time), std::move(packet));
      }
    }
  }
  return found;
}

bool has_same_bytes(const BufferRef& one, const BufferRef& other) {
  return std::ranges::equal(Mapped(one.get(), GST_MAP_READ).bytes(), Mapped(other.get(), GST_MAP_READ).bytes());
}

}  // namespace

/// Replaces damaged packets, and adds missing ones. One that seems missing at a frame's very end may come with the
/// next, so it is judged there.
int SoundMender::mend_packets(GstBuffer* frame, const std::array<GstBuffer*, 3>& others, std::string track,
                              GstSample* theirs) {
  const SoundFormat format = track_format_of(gst_sample_get_caps(theirs)).value();
  constexpr GstClockTimeDiff same_time = GST_MSECOND;
  const auto start = GST_CLOCK_DIFF(0, GST_BUFFER_PTS(frame));
  std::vector<BufferRef> packets;
  for (const auto& [key, sample] : sounds_of(frame)) {
    if (sample == track_like(frame, format)) {
      packets = packets_in(sample);
      track = key;
    }
  }
  const auto time_of = [](const BufferRef& packet) { return GST_CLOCK_DIFF(0, GST_BUFFER_PTS(packet.get())); };
  GstClockTime taken = 0;
  for (const auto& [time, whole] : whole_packets(others, format)) {
    const auto within = [&, wanted = time](GstClockTimeDiff reach) {
      return std::ranges::find_if(packets,
                                  [&](const BufferRef& packet) { return std::abs(time_of(packet) - wanted) < reach; });
    };
    const auto own = within(same_time);
    const bool is_missing = own == packets.end();
    if (!is_missing && !is_damaged(*own)) {
      is_in_step_ = has_same_bytes(*own, whole);
      continue;
    }
    const auto room = GST_CLOCK_DIFF(same_time, GST_BUFFER_DURATION(whole.get()));
    const bool fills_gap = time >= std::max(last_packet_time_ - start + room, -same_time) &&
                           time < GST_CLOCK_DIFF(same_time, GST_BUFFER_DURATION(frame)) &&
                           within(room) == packets.end();
    if (!is_in_step_ || (is_missing && !fills_gap)) {
      continue;
    }
    BufferRef copy(gst_buffer_copy(whole.get()));
    GST_BUFFER_PTS(copy.get()) = is_missing ? std::max<GstClockTimeDiff>(time, 0) : time_of(*own);
    taken += GST_BUFFER_DURATION(copy.get());
    if (is_missing) {
      packets.push_back(std::move(copy));
    } else {
      count_as_mended(frame, format.kind, sound_counts_on(own->get())[format.kind]["bad-samples"]);
      *own = std::move(copy);
    }
  }
  std::ranges::sort(packets, {}, time_of);
  last_packet_time_ = packets.empty() ? last_packet_time_ : start + time_of(packets.back());
  if (taken > 0) {
    attach_packets(frame, track.c_str(), format.title(), std::move(packets), gst_sample_get_caps(theirs));
  }
  return static_cast<int>(gst_util_uint64_scale_int_round(taken, format.rate_hz(), GST_SECOND));
}

int SoundMender::mend(GstBuffer* frame, const std::array<GstBuffer*, 3>& others, bool is_same_frame) {
  is_in_step_ = is_in_step_ || is_same_frame;
  int mended = 0;
  const SoundFormat efm{SoundKind::efm};
  for (const auto& [key, sample] : sounds_of(frame)) {
    if (sample == track_like(frame, efm)) {
      mended += mend_samples(frame, key, sample, efm, others);
      break;
    }
  }
  for (const auto& [key, sample] : sounds_of(others[1])) {
    if (const std::optional<SoundFormat> format = track_format_of(gst_sample_get_caps(sample));
        format && format->is_coded()) {
      mended += mend_packets(frame, others, key, sample);
    }
  }
  return mended;
}

}  // namespace cvbs::gst
