/**
 * SECTION:element-genlock
 * @title: genlock
 *
 * genlock resamples a free-running capture to the standard's grid, with blanking at 0 and white at 1.
 *
 * Every field, stamped at its start, a "genlock" message gives:
 * |[
 * locked            true where sync was followed through the field
 * lock              "burst" or "sync"
 * field             place in the colour sequence, 1-4 or 1-8; 0 is unknown
 * dr-rest-error, db-rest-error   in Hz, for SECAM
 * sc-h-phase        in degrees, positive where the subcarrier leads; left out where burst and sync move apart
 * subcarrier-error  in Hz
 * line-rate-error   in ppm
 * burst-amplitude   peak to peak, as a part of white
 * sync-amplitude    as a part of white
 * gain              the factor that was applied
 * gain-from         the witness that decided it: "sync", "burst", "test-line", "disc-codes", "vitc", "captions",
 *                   "teletext", "deviation", "set-up" or "picture"; left out where the gain was set
 * setup             for 525 lines: how far the recording's black is above blanking, 0.075 or 0
 * setup-measured    false where the picture has shown no black, so that the set-up is only the usual one
 * levels-disagree   true where sync and burst ask for different gains
 * ghost             the strongest echo as a part of the direct signal, negative if inverted; left out where none is
 * ghost-delay       in ns
 * ghost-cancelled   true where it is being taken out of the samples
 * clock-locked      as the property; only with provide-clock=true
 * ]|
 *
 * With provide-clock=true, the pipeline's clock runs at a live signal's rate, and coasts while that is lost.
 *
 * A warning says, once, each thing that makes the result doubtful.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 -m cvbstestsrc num-buffers=4 ! cvbschannel wow-ns=5000 ! genlock ! fakesink
 * ]|
 */
#include "cvbs/lock/genlock.hpp"

#include "elements/elements.hpp"
#include "support/house_clock.hpp"
#include "support/signal_filter.hpp"

namespace cvbs::gst {
namespace {

class GenlockElement : public StageFilter<Genlock, GenlockSettings> {
 public:
  explicit GenlockElement(GstElement* element) : StageFilter(element) {
    watch_input([] { return 0.0; }, [this](double /*time_ns*/) { unlock(); });
  }
  std::atomic<bool> locked = false;
  std::atomic<bool> clock_locked = false;

  [[nodiscard]] bool provides_clock() const {
    GST_OBJECT_LOCK(element());
    const bool provides = GST_OBJECT_FLAG_IS_SET(element(), GST_ELEMENT_FLAG_PROVIDE_CLOCK);
    GST_OBJECT_UNLOCK(element());
    return provides;
  }
  void provide_clock(bool provides) {
    GST_OBJECT_LOCK(element());
    GST_OBJECT_FLAG_UNSET(element(), GST_ELEMENT_FLAG_PROVIDE_CLOCK);
    GST_OBJECT_FLAG_SET(element(), provides ? GST_ELEMENT_FLAG_PROVIDE_CLOCK : 0);
    GST_OBJECT_UNLOCK(element());
    gst_element_post_message(element(), provides
                                            ? gst_message_new_clock_provide(GST_OBJECT(element()), clock_.get(), TRUE)
                                            : gst_message_new_clock_lost(GST_OBJECT(element()), clock_.get()));
  }
  [[nodiscard]] GstClock* clock() const { return provides_clock() ? GST_CLOCK(gst_object_ref(clock_.get())) : nullptr; }

 private:
  void report(const Reading& reading) override {
    const bool* is_locked = reading.find<bool>("locked");
    if (is_locked == nullptr) {
      return StageFilter::report(reading);
    }
    locked = *is_locked;
    outlet().carry("genlock", reading);
    Reading with_clock = reading;
    if (provides_clock()) {
      with_clock.add("clock-locked", clock_locked.load());
    }
    StageFilter::report(with_clock);
  }

  void unlock() {
    locked = clock_locked = false;
    clock_.interrupt();
  }

  /// The samples are on the signal's own grid, so counting them tells its time.
  void write(Block block) override {
    samples_ += std::ssize(block.samples) / format().channels();
    if (live() && locked) {
      clock_.observe(1e9 * static_cast<double>(samples_) / format().standard->grid_rate().value());
    } else {
      clock_.interrupt();
    }
    clock_locked = clock_.is_locked();
    StageFilter::write(std::move(block));
  }

  void stop() override {
    StageFilter::stop();
    unlock();
  }

  [[nodiscard]] StreamFormat output_format(const StreamFormat& input) const override {
    return StreamFormat::on_grid(*input.standard, Timing::locked, input.signal);
  }

  HouseClock clock_;
  std::int64_t samples_ = 0;
};

std::vector<Property> describe_genlock(GstElementClass* element_class) {
  Transform::describe_class(element_class);
  add_pad_template(element_class, "sink", GST_PAD_SINK, signal_caps(Timing::free));
  add_pad_template(element_class, "src", GST_PAD_SRC, signal_caps(Timing::locked, Timing::locked));
  element_class->provide_clock = [](GstElement* element) { return Element::of<GenlockElement>(element).clock(); };
  return Properties<GenlockElement>()
      .choice("lock", "What the samples follow", &GenlockSettings::lock, "GstCvbsLockMode", Use::while_playing)
      .number("phase", "Degrees of subcarrier by which samples are taken later", &GenlockSettings::phase_degrees, -180,
              180, Use::controllable)
      .number("gain", "The factor that takes the input's white to 1; 0 finds it", &GenlockSettings::gain, 0, 1e6,
              Use::controllable)
      .choice("gain-from", "What the gain is found from", &GenlockSettings::gain_from, "GstCvbsGainSource",
              Use::while_playing)
      .number("clock-error", "The ppm by which the ADC's clock is known to be fast; applied to the readings",
              &GenlockSettings::clock_error_ppm, -1e4, 1e4, Use::while_playing)
      .flag("deghost", "Cancel the strongest echo, up to 8 us late", &GenlockSettings::deghost, Use::while_playing)
      .state("locked", "Sync was followed through the last field, and a live input has not stopped",
             &GenlockElement::locked)
      .state("clock-locked", "The clock that can be provided has learnt the live signal's rate, and is following it",
             &GenlockElement::clock_locked)
      .add({g_param_spec_boolean("provide-clock", nick_for("provide-clock"),
                                 "Offer the pipeline a clock that runs at a live signal's rate", FALSE,
                                 flags_for(Use::at_start)),
            [](Element& self, const GValue* value) {
              static_cast<GenlockElement&>(self).provide_clock(g_value_get_boolean(value) != FALSE);
            },
            [](Element& self, GValue* value) {
              g_value_set_boolean(value, static_cast<GenlockElement&>(self).provides_clock());
            }})
      .add(post_messages_property())
      .add(Filter::thinning_property())
      .done();
}

ElementType genlock_type() {
  return {
      .name = "genlock",
      .type_name = "GstGenlock",
      .title = "Genlock",
      .classification = "Filter/Converter/Video",
      .description = "Locks sampled analogue video to its burst or sync, and resamples it to four times the subcarrier",
      .parent = GST_TYPE_BASE_TRANSFORM,
      .make = make<GenlockElement>,
      .describe = describe_genlock};
}

}  // namespace
}  // namespace cvbs::gst

GST_ELEMENT_REGISTER_DEFINE_CUSTOM(genlock, cvbs::gst::register_as<cvbs::gst::genlock_type>)
