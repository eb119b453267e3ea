// What cvbsparse and cvbsdemod both are: a capture's bytes in, video/x-cvbs out, and seeks by time.
#pragma once

#include "cvbs/capture/adc_meter.hpp"
#include "cvbs/capture/timestamp_follower.hpp"
#include "cvbs/detect/capture_reader.hpp"
#include "support/capture_input.hpp"
#include "support/capture_segments.hpp"
#include "support/filter.hpp"
#include "support/properties.hpp"
#include "support/sound_pads.hpp"

namespace cvbs::gst {

struct ParseSettings : Hints, AlignmentSettings {
  bool is_live = false;
  bool levels = false;
  int threads = 1;
};

/// Its timeline counts bytes, since time is unknown until the format has been found.
class CaptureParser : public Filter {
 public:
  /// The two elements differ in the default of `modulation`.
  CaptureParser(GstElement* element, Modulation modulation);
  static std::vector<Property> describe_class(GstElementClass* element_class, Modulation modulation);

  Shared<ParseSettings> settings;

  void change_state(GstStateChange change) override;
  void write(Block block) override;

 private:
  /// What queries and seeks need, from other threads.
  struct Known {
    CaptureInput input;
    std::optional<Identity> identity;  ///< The first that was read; or the main one, where there is a survey.
  };

  [[nodiscard]] bool declared_live() const override;
  /// True where upstream's timestamps are real time, to be kept.
  [[nodiscard]] bool follows_upstream() const;
  void start(const GstCaps* caps) override;
  void forget_capture();
  void notice(GstEvent* event) override;
  void open(GstBuffer* first);
  /// Once for each stream, where upstream can be read anywhere.
  void survey(const Hints& hints);
  void announce(const Identity& identity, double time_ns);
  void set_caps(const CapsRef& caps);
  [[nodiscard]] double input_place() const override;
  void queue_metas(GstBuffer* buffer, double /*start_ns*/) override;
  /// Bytes a second on upstream's clock; 0 while that is unknown.
  [[nodiscard]] double upstream_byte_rate() const;
  [[nodiscard]] double upstream_time_ns() const;
  double consume(GstBuffer* buffer, double expected_ns) override;
  double fill(double from_ns, double to_ns) override;
  void report_gap(std::int64_t size);
  void drain(bool at_end_of_stream) override;
  void stop() override;
  /// Its times count from the capture's first sample.
  void report(const Reading& reading) override;
  void send_sound(SoundPiece piece);
  void check_sound_flow(GstFlowReturn flow);

  // In capture_parser_seeking.cpp.
  EventRef translate(EventRef event) override;
  void post_for_seek(GstMessage* message, guint32 seqnum);
  /// Not every element upstream ends where it was asked to; typefind reads on to the end of the file.
  [[nodiscard]] bool is_past_the_stop() const;
  bool send_upstream(EventRef event) noexcept;
  /// What is being shown, which is behind what has been read.
  [[nodiscard]] GstClockTime shown_position() const;
  bool seek(GstEvent* event);
  [[nodiscard]] gint64 duration(const Known& known) const;
  bool answer_downstream(GstQuery* query) override;

  Shared<Known> known_;
  CaptureSegments segments_;
  SoundPads sound_pads_;
  std::atomic<GstClockTime> position_ = 0;

  // Under the stream lock.
  CaptureInput input_;
  std::optional<double> tagged_rate_hz_;
  std::unique_ptr<CaptureReader> reader_;
  std::optional<AdcMeter> adc_meter_;
  std::optional<std::pair<SampleFormat, bool>> metered_;  ///< Its format, and whether that is inverted.
  bool is_surveyed_ = false;
  std::shared_ptr<const CaptureSurvey> survey_;
  std::optional<float> usual_setup_;
  Identity identity_;  ///< Until one is announced, as much of its layout and rate as was said.
  std::int64_t received_ = 0;
  double offset_ns_ = 0;
  int output_channels_ = 1;
  bool has_too_many_tracks_ = false;
  bool follows_another_ = false;  ///< This stream does, so its segment may count the bytes of those before it too.
  TimestampFollower follower_;
};

}  // namespace cvbs::gst
