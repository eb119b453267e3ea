// A Filter that feeds video/x-cvbs to one of the library's stages.
#pragma once

#include "cvbs/standard/error.hpp"
#include "support/caps.hpp"
#include "support/filter.hpp"
#include "support/properties.hpp"

namespace cvbs::gst {

class SignalFilter : public Filter {
 public:
  using Filter::Filter;
  void change_state(GstStateChange change) override;

 protected:
  /// Also sets the output caps.
  virtual std::unique_ptr<Stage> make_stage(const StreamFormat& format) = 0;
  /// Hands changed properties to the stage.
  virtual void adjust(Stage& stage) = 0;
  /// Called with each block before the stage has it; `buffer` is null for one that fills a gap.
  virtual void observe(const Block& /*block*/, GstBuffer* /*buffer*/) {}

  void start(const GstCaps* caps) override;
  double consume(GstBuffer* buffer, double expected_ns) override;
  double fill(double from_ns, double to_ns) override;
  void drain(bool at_end_of_stream) override;
  void stop() override { stage_.reset(); }

  [[nodiscard]] const StreamFormat& format() const { return format_; }

 private:
  void feed(const Block& block, GstBuffer* buffer);

  StreamFormat format_;
  std::unique_ptr<Stage> stage_;
  bool fed_ = false;
  bool ever_found_sync_ = false;
};

/// The usual case: the element's properties are the stage's settings.
template <class StageType, class Settings>
class StageFilter : public SignalFilter {
 public:
  using SignalFilter::SignalFilter;
  Shared<Settings> settings;

 protected:
  [[nodiscard]] virtual StreamFormat output_format(const StreamFormat& input) const { return input; }

  std::unique_ptr<Stage> make_stage(const StreamFormat& input) override {
    auto stage = std::make_unique<StageType>(input, settings.get(), *this);
    set_caps(caps_of(output_format(input)));
    return stage;
  }

  void adjust(Stage& stage) override {
    if (const std::optional<Settings> changed = settings.take_change()) {
      static_cast<StageType&>(stage).adjust(*changed);
    }
  }
};

/// For a stage that only listens: every buffer goes on as it came.
template <class StageType, class Settings>
class MeterFilter : public StageFilter<StageType, Settings> {
 public:
  using StageFilter<StageType, Settings>::StageFilter;

 protected:
  [[nodiscard]] std::vector<const char*> kept_fields() const override { return {"standard", "signal", "rate"}; }

  void observe(const Block& block, GstBuffer* buffer) override {
    if (buffer != nullptr) {
      this->push(BufferRef(gst_buffer_ref(buffer)));
    } else {
      this->write(block);
    }
  }
};

}  // namespace cvbs::gst
