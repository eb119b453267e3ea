// Bytes of a capture to blocks of video and sound, finding out whatever was not given, and following it as it changes.
#pragma once

#include "cvbs/detect/capture_survey.hpp"
#include "cvbs/detect/recording_decoder.hpp"
#include "cvbs/detect/recording_watch.hpp"
#include "cvbs/detect/search.hpp"
#include "cvbs/sound/sound_tracks.hpp"

namespace cvbs {

/// Who hears from a capture, besides the output of its video. Each may be empty.
struct CaptureListeners {
  /// Before the first block, and again before the first of each recording that is read in another way.
  std::function<void(const Identity& identity, double time_ns)> on_identity;
  std::function<void(const Block&)> on_samples;  ///< As the ADC gave them, before any demodulation.
  std::function<void(const SoundPiece&)> on_sound;
};

/// A file's bytes are held back until a later place has been seen to fit too, so a change is followed from where it
/// was. Live bytes are not, so there it is followed from where it was found.
class CaptureReader {
 public:
  enum class State {
    opening,    ///< The first bytes may show that this is some other kind of file.
    searching,  ///< Nothing fits. The last recording's identity, or the one that was given, stands in for what is
                ///< passed over.
    following,  ///< The recording is checked once in a frame or two.
    trusting,   ///< The user vouches for all of it.
  };

  struct Start {
    std::int64_t byte = 0;          ///< Of the capture, for the first one pushed.
    std::optional<Identity> known;  ///< From before a seek. Its layout and rate give the time of that byte.
    std::shared_ptr<const CaptureSurvey> survey;
    std::optional<float> usual_setup;
    bool live = false;
    int threads = 1;    ///< As for thread_count(). Only a carrier that is not live uses more than one.
    bool lazy = false;  ///< The output and the listeners take lazy blocks.
  };

  /// Blocks are timed from the capture's first sample.
  CaptureReader(const Hints& hints, Start start, Output& output, CaptureListeners listeners = {});

  void push(Bytes bytes);
  /// Throws InputError if nothing could be read.
  void finish();

  [[nodiscard]] State state() const { return state_; }
  /// The tracks so far, in their order. Nothing unless there is a listener for them.
  [[nodiscard]] std::vector<SoundFormat> sound_formats() const;
  /// By which the picture of a live stream is held back.
  [[nodiscard]] double latency_ns() const;
  /// Both by the recording in hand.
  [[nodiscard]] double time_ns(std::int64_t byte) const;
  [[nodiscard]] std::int64_t byte_at(double time_ns) const;

 private:
  void run();
  // Each returns false where more bytes are needed.
  bool open();
  bool search();
  bool follow();

  void begin_search(std::int64_t place, bool insists);
  void begin_following(std::int64_t place);
  /// The recording in hand may have come back, as it was or with bytes lost.
  bool resume_at(std::int64_t place);
  void adopt(Identity found, std::int64_t place);
  void change_to(const Identity& next, std::int64_t place);
  void release(std::int64_t until);
  void announce() const;
  [[nodiscard]] std::vector<SoundFormat> expected_sound() const;
  void begin_decoder();
  void end_decoder();

  Hints hints_;
  Start start_;
  Output& output_;
  CaptureListeners listeners_;
  State state_ = State::opening;
  Search search_;
  std::optional<Identity> identity_;
  std::optional<RecordingWatch> watch_;  ///< Once video has been seen.

  // Places are bytes of the capture.
  ByteQueue bytes_;
  std::int64_t released_;
  std::int64_t cleared_;   ///< What is before this is known to be the recording in hand, or can be held no longer.
  std::int64_t check_at_;  ///< The watch's next place.
  bool insists_ = false;   ///< On a trial, however well the watch is satisfied.
  std::int64_t checks_ = 0;

  std::optional<Identity> clock_;  ///< The last that was decoded. With origin_ns_, it gives each byte's time.
  double origin_ns_ = 0;
  std::optional<SoundTracks> sound_;
  std::optional<RecordingDecoder> decoder_;
};

}  // namespace cvbs
