#include "support/stacked_sound.hpp"

#include "cvbs/stack/exact_sound.hpp"
#include "support/buffers.hpp"
#include "support/embedded_sound.hpp"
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

int mend_words(GstBuffer* frame, const std::string& key, GstSample* own, const SoundFormat& format,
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

/// A packet that failed its check is missing. One at the very edge of a frame may be with the next, and is left alone.
int mend_packets(GstBuffer* frame, const std::string& key, GstSample* theirs, const SoundFormat& format) {
  constexpr GstClockTime same_time = 2 * GST_MSECOND;
  std::vector<BufferRef> packets;
  std::string track = key;
  for (const auto& [own_key, sample] : sounds_of(frame)) {
    if (sample == track_like(frame, format)) {
      packets = packets_in(sample);
      track = own_key;
    }
  }
  const std::size_t had = packets.size();
  const auto time_of = [](const BufferRef& packet) { return GST_BUFFER_PTS(packet.get()); };
  for (BufferRef& packet : packets_in(theirs)) {
    const GstClockTime time = time_of(packet);
    const bool is_there = std::ranges::any_of(packets, [&](const BufferRef& own) {
      return time_of(own) + same_time > time && time + same_time > time_of(own);
    });
    if (!is_there && time > same_time / 8 && time + same_time / 8 < GST_BUFFER_DURATION(frame)) {
      packets.push_back(std::move(packet));
    }
  }
  const auto added = static_cast<int>(packets.size() - had);
  if (added > 0) {
    std::ranges::sort(packets, {}, time_of);
    attach_packets(frame, track.c_str(), format.title(), std::move(packets), gst_sample_get_caps(theirs));
  }
  return added;
}

}  // namespace

int mend_digital_sound(GstBuffer* frame, const std::array<GstBuffer*, 3>& others) {
  int mended = 0;
  const SoundFormat efm{SoundKind::efm};
  for (const auto& [key, sample] : sounds_of(frame)) {
    if (sample == track_like(frame, efm)) {
      mended += mend_words(frame, key, sample, efm, others);
      break;
    }
  }
  for (const auto& [key, sample] : sounds_of(others[1])) {
    if (const std::optional<SoundFormat> format = track_format_of(gst_sample_get_caps(sample));
        format && format->is_coded()) {
      mended += mend_packets(frame, key, sample, *format);
    }
  }
  return mended;
}

}  // namespace cvbs::gst
