/**
 * SECTION:element-cvbsmonitor
 * @title: cvbsmonitor
 *
 * cvbsmonitor watches a programme, and passes its samples on untouched.
 *
 * Every frame, a "cvbsmonitor" message gives these, with black at 0 and white at 1:
 * |[
 * signal                                false where there is none, and then nothing else
 * luma-mean, luma-lowest, luma-highest  of the picture
 * chroma-highest                        its peak amplitude
 * burst                                 as a part of nominal
 * illegal                               the part of the picture that is outside the legal range
 * dropouts                              the spans that are marked as damaged
 * motion                                the largest change in any small block since the last frame
 * ]|
 * When an alarm is raised or cleared, another gives:
 * |[
 * alarm   "no-signal", "no-burst", "black", "freeze", "over-level", "dropouts", "silence" or "no-captions"
 * active  true where it is raised
 * lasted  the ns for which its cause had been there
 * ]|
 * A live source that stops delivering, or never begins, raises "no-signal" too.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 -m cvbstestsrc pattern=black num-buffers=90 ! cvbsmonitor interval=1000000000 ! fakesink
 * ]|
 */
#include "cvbs/measure/monitor.hpp"
#include "elements/elements.hpp"
#include "support/embedded_sound.hpp"
#include "support/signal_filter.hpp"

namespace cvbs::gst {
namespace {

class MonitorElement : public MeterFilter<Monitor, MonitorSettings> {
 public:
  explicit MonitorElement(GstElement* element) : MeterFilter(element) {
    watch_input([this] { return static_cast<double>(settings.get().no_signal_hold_off_ns); },
                [this](double time_ns) { alarms_.lose_input(time_ns); });
  }
  Shared<std::vector<std::string>> raised;

 private:
  std::unique_ptr<Stage> make_stage(const StreamFormat& input, const MonitorSettings& values) override {
    auto monitor = std::make_unique<Monitor>(input, values, *this);
    monitor->raise_on(alarms_);
    return monitor;
  }

  void observe(const Block& /*block*/, GstBuffer* buffer) override {
    stage().hear(buffer != nullptr ? sound_peak_of(buffer) : std::nullopt);
  }

  void report(const Reading& reading) override {
    if (reading.find<bool>("signal") != nullptr) {
      outlet().carry("cvbsmonitor", reading);
    } else {
      publish();
    }
    MeterFilter::report(reading);
  }

  void publish() {
    raised.change([&](std::vector<std::string>& names) { names = alarms_.raised(); });
  }

  void change_state(GstStateChange change) override {
    MeterFilter::change_state(change);
    if (change == GST_STATE_CHANGE_PAUSED_TO_READY) {
      alarms_.clear();
      publish();
    }
  }

  Alarms alarms_{*this};
};

Property alarms_property() {
  const auto flags = static_cast<GParamFlags>(G_PARAM_READABLE | G_PARAM_STATIC_STRINGS);
  return {g_param_spec_boxed("alarms", nick_for("alarms"), "The names of those that are raised", G_TYPE_STRV, flags),
          {},
          [](Element& self, GValue* value) {
            const std::vector<std::string> names = static_cast<MonitorElement&>(self).raised.get();
            std::vector<const char*> list(names.size() + 1);
            std::ranges::transform(names, list.begin(), &std::string::c_str);
            g_value_set_boxed(value, list.data());
          }};
}

std::vector<Property> describe_cvbsmonitor(GstElementClass* element_class) {
  Transform::describe_class(element_class);
  add_pad_template(element_class, "sink", GST_PAD_SINK, signal_caps(Timing::framed));
  add_pad_template(element_class, "src", GST_PAD_SRC, signal_caps(Timing::framed));
  using S = MonitorSettings;
  constexpr const char* hold_off = "The ns for which the limit must be passed before the alarm is raised";
  return Properties<MonitorElement>()
      .number("no-signal-limit", "The part of the lines that may lack sync", &S::no_signal_limit, 0, 1,
              Use::while_playing)
      .count("no-signal-hold-off", hold_off, &S::no_signal_hold_off_ns, 0, G_MAXINT64, Use::while_playing)
      .number("no-burst-limit", "The least burst, as a part of nominal", &S::no_burst_limit, 0, 10, Use::while_playing)
      .count("no-burst-hold-off", hold_off, &S::no_burst_hold_off_ns, 0, G_MAXINT64, Use::while_playing)
      .number("black-limit", "The level, in parts of white, that some block of the picture must pass", &S::black_limit,
              0, 1, Use::while_playing)
      .count("black-hold-off", hold_off, &S::black_hold_off_ns, 0, G_MAXINT64, Use::while_playing)
      .number("freeze-limit", "The change, in parts of white, that some block must show from one frame to the next",
              &S::freeze_limit, 0, 1, Use::while_playing)
      .count("freeze-hold-off", hold_off, &S::freeze_hold_off_ns, 0, G_MAXINT64, Use::while_playing)
      .number("over-level-limit", "The part of the picture that may be outside the legal range", &S::over_level_limit,
              0, 1, Use::while_playing)
      .count("over-level-hold-off", hold_off, &S::over_level_hold_off_ns, 0, G_MAXINT64, Use::while_playing)
      .number("dropouts-limit", "The dropouts that one second may have", &S::dropouts_limit, 0, 1e6, Use::while_playing)
      .count("dropouts-hold-off", hold_off, &S::dropouts_hold_off_ns, 0, G_MAXINT64, Use::while_playing)
      .number("silence-limit", "The dBFS that the peak of some track of embedded sound must pass",
              &S::silence_limit_dbfs, -200, 0, Use::while_playing)
      .count("silence-hold-off", hold_off, &S::silence_hold_off_ns, 0, G_MAXINT64, Use::while_playing)
      .count("no-captions-hold-off", "The ns for which a caption line that was there must be missing",
             &S::no_captions_hold_off_ns, 0, G_MAXINT64, Use::while_playing)
      .add(alarms_property())
      .add(post_messages_property())
      .add(Filter::thinning_property())
      .done();
}

ElementType cvbsmonitor_type() {
  return {.name = "cvbsmonitor",
          .type_name = "GstCvbsMonitor",
          .title = "Programme monitor",
          .classification = "Filter/Analyzer/Video",
          .description = "Measures each frame's levels and motion, and raises alarms",
          .parent = GST_TYPE_BASE_TRANSFORM,
          .make = make<MonitorElement>,
          .describe = describe_cvbsmonitor};
}

}  // namespace
}  // namespace cvbs::gst

GST_ELEMENT_REGISTER_DEFINE_CUSTOM(cvbsmonitor, cvbs::gst::register_as<cvbs::gst::cvbsmonitor_type>)
