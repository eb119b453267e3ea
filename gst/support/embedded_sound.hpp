// Sound that travels on its frames, as GstCvbsSoundMeta.
#pragma once

#include <optional>
#include <vector>

#include "cvbs/standard/standard.hpp"
#include "support/refs.hpp"

namespace cvbs::gst {

/// The buffer must be writable. `track` tells it from the frame's other sounds, and `title` is for people.
void attach_sound(GstBuffer* frame, const char* track, const std::string& title, GstBuffer* sound, GstCaps* caps);
void attach_packets(GstBuffer* frame, const char* track, const std::string& title, std::vector<BufferRef> packets,
                    GstCaps* caps);
/// Gives `frame` the tracks that `other` has, with nothing in them.
void attach_silence_like(GstBuffer* frame, GstBuffer* other);
/// Each with the name of its track. The frame owns them.
std::vector<std::pair<std::string, GstSample*>> sounds_of(GstBuffer* frame);
/// The largest sample in any track. A coded track that has packets counts as full scale. Nothing where there is no
/// track.
std::optional<float> sound_peak_of(GstBuffer* frame);

/// A click in a tape's FM sound, on the clock of the sound's own timestamps. The buffer must be writable.
void mark_head_switch(GstBuffer* sound, double time_ns);
std::vector<double> head_switches_ns(GstBuffer* sound);

/// Deals out the sound of a file's pictures, so that each track has just the samples that their count calls for. A
/// disc's digital sound has that to within one, since no sample of it may be repeated.
class SoundFeed {
 public:
  struct Packet {
    std::int64_t first_sample;  ///< That it stands for, from the file's first picture.
    std::int64_t samples;
    std::string bytes;
  };
  struct Track {
    std::string key;
    std::string title;
    int rate_hz = 0;
    int channels = 0;
    std::string media_type;
    bool is_exact = false;
    std::int64_t first_sample = 0;  ///< Of `samples`, from the file's first picture.
    std::vector<float> samples;     ///< Those of the latest picture, interleaved.
    std::vector<float> early;       ///< That came with it, and belong to the next.
    std::vector<Packet> packets;    ///< In place of those, for a coded track.

    [[nodiscard]] bool is_coded() const { return media_type != "audio/x-raw"; }
  };

  /// For each picture in turn. Sound that was recorded beside a capture comes before its carrier's. Tracks keep their
  /// places, and one that is missing is silent. Throws InputError where one changes its format.
  const std::vector<Track>& next(GstBuffer* picture, Fraction picture_rate);

 private:
  void take(const char* key, GstSample* sample, Fraction picture_rate);

  std::vector<Track> tracks_;
  guint64 pictures_ = 0;
};

}  // namespace cvbs::gst
