// A Transform that feeds video/x-cvbs to one of the library's stages.
#pragma once

#include "support/caps.hpp"
#include "support/properties.hpp"
#include "support/transform.hpp"

namespace cvbs::gst {

class SignalFilter : public Transform {
 public:
  using Transform::Transform;
  void change_state(GstStateChange change) override;

 protected:
  /// The output caps have been agreed.
  virtual std::unique_ptr<Stage> start_stage(const StreamFormat& format) = 0;
  /// Hands changed properties to the stage. Throws SettingsError where it refuses them.
  virtual void follow_settings(Stage& stage) = 0;
  /// Called with each block before the stage has it; `buffer` is null for one that fills a gap.
  virtual void observe(const Block& /*block*/, GstBuffer* /*buffer*/) {}
  /// The same after it, when the block's messages have been posted.
  virtual void release(const Block& /*block*/, GstBuffer* /*buffer*/) {}

  void start(const GstCaps* caps) override;
  double consume(GstBuffer* buffer, double expected_ns) override;
  double fill(double from_ns, double to_ns) override;
  void drain(bool at_end_of_stream) override;
  void stop() override { stage_.reset(); }

  [[nodiscard]] const StreamFormat& format() const { return format_; }
  /// Only during a run.
  [[nodiscard]] Stage& running_stage() const { return *stage_; }

 private:
  void feed(const Block& block, GstBuffer* buffer);

  StreamFormat format_;
  std::unique_ptr<Stage> stage_;
  bool fed_ = false;
  bool ever_found_sync_ = false;
};

/// One whose properties are a struct of settings. Values that are refused while playing stay in the properties, since
/// the next change may mend them, but every run until then uses the last that were accepted.
template <class Settings, class Base = SignalFilter>
class Adjustable : public Base {
 public:
  using Base::Base;
  Shared<Settings> settings;

  void change_state(GstStateChange change) override {
    Base::change_state(change);
    if (change == GST_STATE_CHANGE_PAUSED_TO_READY) {
      accepted_.reset();
    }
  }

 protected:
  // Both throw SettingsError for values that cannot be used.
  virtual std::unique_ptr<Stage> make_stage(const StreamFormat& format, const Settings& values) = 0;
  virtual void adjust(Stage& stage, const Settings& values) = 0;

 private:
  std::unique_ptr<Stage> start_stage(const StreamFormat& format) final {
    try {
      const Settings values = settings.get();
      std::unique_ptr<Stage> stage = make_stage(format, values);
      accepted_ = values;
      return stage;
    } catch (const SettingsError&) {
      if (!accepted_) {
        throw;
      }
      return make_stage(format, *accepted_);
    }
  }

  void follow_settings(Stage& stage) final {
    if (std::optional<Settings> changed = settings.take_change()) {
      adjust(stage, *changed);
      accepted_ = std::move(changed);
    }
  }

  std::optional<Settings> accepted_;
};

/// The usual case: a stage that writes video/x-cvbs, and whose settings are the element's properties.
template <class StageType, class Settings>
class StageFilter : public Adjustable<Settings> {
 public:
  using Adjustable<Settings>::Adjustable;

 protected:
  [[nodiscard]] virtual StreamFormat output_format(const StreamFormat& input) const { return input; }
  [[nodiscard]] StageType& stage() const { return static_cast<StageType&>(this->running_stage()); }

  [[nodiscard]] CapsRef offers(const GstCaps* input) const override { return caps_of(output_format(format_of(input))); }
  std::unique_ptr<Stage> make_stage(const StreamFormat& input, const Settings& values) override {
    return std::make_unique<StageType>(input, values, *this);
  }
  void adjust(Stage& stage, const Settings& values) override { static_cast<StageType&>(stage).adjust(values); }
};

/// For a stage that only listens: every buffer goes on as it came.
template <class StageType, class Settings>
class MeterFilter : public StageFilter<StageType, Settings> {
 public:
  using StageFilter<StageType, Settings>::StageFilter;

 protected:
  [[nodiscard]] std::vector<const char*> kept_fields() const override { return {"standard", "signal", "rate"}; }
  void queue_metas(GstBuffer* /*buffer*/, double /*start_ns*/) override {}

  void release(const Block& block, GstBuffer* buffer) override {
    if (buffer != nullptr) {
      this->pass(BufferRef(gst_buffer_ref(buffer)));
    } else {
      this->write(block);
    }
  }
};

}  // namespace cvbs::gst
